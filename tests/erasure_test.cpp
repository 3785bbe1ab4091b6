#include <algorithm>

#include "api/backends.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_BACKEND(Erasures);

enum class Where { crowded, one_row, one_column, parity };

/// A sample whose words have known errors and erasures.
struct ErasedSample : Sample {
  ErasedSample(const std::string& spec, size_t size)
      : Sample(Code(spec), size),
        mask(count * code.n()),
        errors(count),
        erasures(count),
        changes(count) {}

  std::vector<int32_t> choose(Where where, size_t how_many) {
    const CodeModel& model = model_of(code);
    const Point anchor = model.cell(channel.below(code.n()));
    std::vector<int32_t> line;
    for (int32_t position = 0; position < static_cast<int32_t>(code.n()); ++position) {
      const bool in_line = where == Where::one_row ? model.cell(position).i == anchor.i
                           : where == Where::one_column
                               ? model.cell(position).j == anchor.j
                               : std::binary_search(model.parity_positions().begin(),
                                                    model.parity_positions().end(), position);
      if (in_line)
        line.insert(line.begin() + static_cast<ptrdiff_t>(channel.below(line.size() + 1)),
                    position);
    }
    if (where == Where::crowded || line.size() < how_many) return crowded_positions(how_many);
    line.resize(how_many);
    return line;
  }

  /// One erased symbol in three happens to be right.
  void damage(size_t k, const std::vector<int32_t>& erased, int error_count) {
    for (const int32_t position : erased) {
      mask[k * code.n() + position] = static_cast<uint8_t>(1 + channel.below(255));
      if (channel.below(3) == 0) continue;
      channel.damage(word(k), position);
      ++changes[k];
    }
    erasures[k] = static_cast<int32_t>(erased.size());
    for (const int32_t position : crowded_positions(erased.size() + error_count)) {
      if (mask[k * code.n() + position] != 0 || errors[k] == error_count) continue;
      channel.damage(word(k), position);
      ++errors[k];
      ++changes[k];
    }
  }

  void expect_restored(const Options& options, std::span<const uint8_t> marks) {
    Results results(count);
    Results error_counts(count, 99);
    std::vector<int32_t> erasure_counts(count, 99);
    Bytes words = received;
    Decoder(code, options)
        .decode(
            words, results,
            {.erasures = marks, .error_counts = error_counts, .erasure_counts = erasure_counts});
    EXPECT_EQ(results, changes) << code.spec();
    EXPECT_EQ(error_counts, errors) << code.spec();
    EXPECT_EQ(erasure_counts, erasures) << code.spec();
    EXPECT_TRUE(words == sent) << code.spec();
  }

  Bytes mask;
  Results errors;
  std::vector<int32_t> erasures;
  Results changes;
};

void expect_every_split_decodes(const std::string& spec, const Options& options) {
  const int t = Code(spec).t();
  ErasedSample sample(spec, size_t{8} * (t + 1));
  for (size_t k = 0; k < sample.count; ++k) {
    const int errors = static_cast<int>(k / 8);
    sample.damage(k, sample.choose(static_cast<Where>(k % 4), size_t{2} * (t - errors)), errors);
  }
  sample.expect_restored(options, sample.mask);
}

TEST_P(Erasures, EverySplitOnTheBoundary) {
  for (const std::string& spec : binary_field_specs()) expect_every_split_decodes(spec, options());
}

/// Errors and erasures crowd into shared rows and columns, and a third of the words have too many.
TEST_P(Erasures, VotingAgreesWithTheReferenceOnBothSidesOfTheBoundary) {
  std::mt19937_64 random(7);
  std::vector<std::string> specs = {"q=8 r=7x7 t=3", "q=8 r=7x7 t=6", "q=2 r=15x15 t=5",
                                    "q=64 r=63x9 t=16", "q=1024 r=3x1023 t=6 data=2x600"};
  for (int round = 0; round < 10; ++round)
    specs.push_back(random_spec(random, {2, 4, 16, 256, 1024}, 1, round % 2 == 0 ? 6 : 16));
  for (const std::string& spec : specs) {
    Sample sample(Code(spec), 96);
    const size_t t = sample.code.t();
    Bytes mask(sample.count * sample.code.n());
    for (size_t k = 0; k < sample.count; ++k) {
      const size_t erasures = k % 4 == 0 ? 0 : random() % (2 * t + 1);
      const size_t errors = (2 * t - erasures) / 2 + k % 3 / 2 * (1 + random() % 2);
      size_t index = 0;
      for (const int32_t position :
           sample.crowded_positions(std::min(erasures + errors, sample.code.n()))) {
        if (index >= erasures || random() % 4 != 0) sample.channel.damage(sample.word(k), position);
        mask[k * sample.code.n() + position] = index++ < erasures ? 1 : 0;
      }
    }
    const Decoded expected = decode(sample.code, {.backend = "reference"}, sample.received, mask);
    EXPECT_GE(sample.count - std::count(expected.results.begin(), expected.results.end(), kFailed),
              64)
        << spec;
    EXPECT_TRUE(decode(sample.code, options(), sample.received, mask) == expected) << spec;
  }
}

TEST(ReferenceErasures, EverySplitForAnyFieldShapeAndOrder) {
  std::mt19937_64 random(6);
  for (int round = 0; round < 80; ++round) {
    const auto spec = random_spec(random, {2, 3, 4, 5, 7, 8, 9, 16, 32, 49}, 1, round % 4 ? 5 : 16);
    expect_every_split_decodes(spec, {.order = round % 3 ? Order::lex : Order::graded});
  }
  expect_every_split_decodes("q=64 r=63x9 t=16", {});
}

TEST_P(Erasures, MoreThanTwiceTFailEvenOnACodeword) {
  for (const size_t count : {3, 100}) {
    const Sample sample(Code("byte255"), count);
    Bytes mask(255);
    std::fill_n(mask.begin() + 40, count == 3 ? 9 : 200, 1);
    const Decoded decoded = decode(sample.code, options(), sample.sent, mask);
    EXPECT_EQ(decoded.results, Results(count, kFailed));
    EXPECT_TRUE(decoded.words == sample.sent);
  }
}

TEST_P(Erasures, JustPastTheBoundaryIsLeftAlone) {
  // With 2e + f = 2t + 1 no other codeword can be near enough either.
  ErasedSample sample("q=16 r=15x15 t=3", 120);
  for (size_t k = 0; k < sample.count; ++k) {
    sample.damage(k, sample.choose(static_cast<Where>(k % 4), 7 - 2 * (k % 3 + 1)),
                  static_cast<int>(k % 3 + 1));
  }
  const Decoded decoded = decode(sample.code, options(), sample.received, sample.mask);
  EXPECT_EQ(decoded.results, Results(sample.count, kFailed));
  EXPECT_TRUE(decoded.words == sample.received);
}

TEST_P(Erasures, SharedByAllWords) {
  for (const std::string& spec : binary_field_specs()) {
    for (const int spare : {0, 1}) {
      ErasedSample sample(spec, 70);
      const auto erased = sample.choose(Where::crowded, size_t{2} * (sample.code.t() - spare));
      for (size_t k = 0; k < sample.count; ++k) sample.damage(k, erased, k % 9 < 2 ? spare : 0);
      sample.expect_restored(options(), std::span(sample.mask).first(sample.code.n()));
    }
  }
}

/// A vector backend solves such erasures once for the batch, and the others solve each word.
TEST_P(Erasures, MoreThan127SharedByAllWords) {
  constexpr size_t kWords = 150, kErased = 140;
  Sample sample(Code("rs n=255 k=55"), kWords);
  Bytes mask(sample.code.n());
  std::fill_n(mask.begin(), kErased, 1);
  Results errors(kWords);
  errors[7] = 30;
  for (size_t k = 0; k < kWords; ++k) {
    for (size_t position = 0; position < kErased + errors[k]; ++position)
      sample.channel.damage(sample.word(k), position);
  }

  const CodeModel& model = model_of(sample.code);
  const Engine engine =
      named_backend(options())->make_engines(model, model.bare_placements(), 1).front();
  const Batch batch{
      {Items{sample.word(0), model.word_bytes()}}, &model.placement(Form::whole), kWords};
  ASSERT_TRUE(!engine.filler || engine.filler->repays(batch)) << "too few words to share";

  Results results(kWords), error_counts(kWords, 99);
  std::vector<int32_t> erasure_counts(kWords);
  Decoder(sample.code, options())
      .decode(sample.received, results,
              {.erasures = mask, .error_counts = error_counts, .erasure_counts = erasure_counts});
  EXPECT_TRUE(sample.received == sample.sent);
  EXPECT_EQ(results, Results(kWords, 127));
  EXPECT_EQ(error_counts, errors);
  EXPECT_EQ(erasure_counts, std::vector<int32_t>(kWords, kErased));
}

TEST_P(Erasures, ADecoderFollowsAChangingMask) {
  Decoder decoder(Code("rs255-247"), options());
  for (int round = 0; round < 3; ++round) {
    ErasedSample sample("rs255-247", 64);
    for (size_t k = 0; k < sample.count; ++k) sample.damage(k, {round, 100, 254}, 0);
    Results results(sample.count);
    decoder.decode(sample.received, results, {.erasures = std::span(sample.mask).first(255)});
    EXPECT_TRUE(sample.received == sample.sent);
  }
}

}  // namespace
}  // namespace hyperbms::test
