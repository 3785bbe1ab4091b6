// The promise of the decoder, on every backend.
#include <algorithm>

#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_BACKEND(Decoding);

/// Calls `visit` on every set of at most `most` positions below n that extends `positions`.
template <class Visit>
void for_each_pattern(std::vector<int>& positions, int n, int most, Visit& visit) {
  visit(positions);
  if (std::ssize(positions) == most) return;
  for (int next = positions.empty() ? 0 : positions.back() + 1; next < n; ++next) {
    positions.push_back(next);
    for_each_pattern(positions, n, most, visit);
    positions.pop_back();
  }
}

void expect_every_pattern_decodes(const std::string& spec, const Options& options,
                                  size_t patterns) {
  const Sample sample(Code(spec), 1);
  Bytes sent;
  Bytes received;
  Results weights;
  auto visit = [&](const std::vector<int>& positions) {
    sent.insert(sent.end(), sample.sent.begin(), sample.sent.end());
    const auto word = received.insert(received.end(), sample.sent.begin(), sample.sent.end());
    for (const int position : positions) word[position / 8] ^= 1 << position % 8;
    weights.push_back(static_cast<int8_t>(positions.size()));
  };
  std::vector<int> positions;
  for_each_pattern(positions, static_cast<int>(sample.code.n()), sample.code.t(), visit);
  ASSERT_EQ(weights.size(), patterns);

  const Decoded decoded = decode(sample.code, options, received);
  EXPECT_TRUE(decoded.results == weights);
  EXPECT_TRUE(decoded.words == sent);
}

TEST_P(Decoding, EveryPatternOfThePapersCode) {
  expect_every_pattern_decodes("bin75", options(), 2851);
}

TEST_P(Decoding, EveryPatternOfFourErrorsOnSevenBySeven) {
  expect_every_pattern_decodes("q=2 r=7x7 t=4", options(), 231526);
}

// An axis this long has its roots solved for, and every special form of the quartic occurs.
TEST_P(Decoding, EveryPatternOfFourErrorsOnOneLongRow) {
  expect_every_pattern_decodes("q=2 r=1x63 t=4 tau=0:1 data=1x25", options(), 231526);
}

// The words with a zero message have each syndrome once. The balls of radius t are disjoint, so
// exactly as many of them decode as one ball holds: fewer is a miss, and more is a lie.
TEST_P(Decoding, EverySyndromeGivesTheVolumeOfTheBall) {
  for (const char* spec :
       {"q=2 r=5x15 t=1", "q=2 r=7x7 t=2", "q=4 r=3x3 t=2", "q=4 r=5x5 t=1", "bch m=5 t=3 k=16",
        "bch m=7 t=2 k=40", "rs n=13 k=9 m=4", "rs n=7 k=2 m=3"}) {
    const Code code(spec);
    const CodeModel& model = model_of(code);
    size_t syndromes = 1;
    for (size_t k = code.k(); k < code.n(); ++k) syndromes *= code.q();
    ASSERT_LE(syndromes, 1 << 20) << spec;
    Bytes words(syndromes * code.word_bytes());
    for (size_t k = 0; k < syndromes; ++k) {
      size_t digits = k;
      for (const int32_t position : model.parity_positions()) {
        model.packing().flip(&words[k * code.word_bytes()], position, digits % code.q());
        digits /= code.q();
      }
    }
    Decoded decoded = decode(code, options(), words);
    size_t sphere = 1;
    size_t ball = 0;
    for (int weight = 0; weight <= code.t(); ++weight) {
      EXPECT_EQ(std::count(decoded.results.begin(), decoded.results.end(), weight), sphere) << spec;
      ball += sphere;
      sphere = sphere * (code.n() - weight) * (code.q() - 1) / (weight + 1);
    }
    EXPECT_EQ(std::count(decoded.results.begin(), decoded.results.end(), kFailed), syndromes - ball)
        << spec;
    Decoder(code, options()).check(decoded.words, decoded.results);
    EXPECT_EQ(std::count(decoded.results.begin(), decoded.results.end(), 0), ball) << spec;
  }
}

TEST(GradedOrder, EveryPattern) {
  expect_every_pattern_decodes("bin75", {.order = Order::graded}, 2851);
  expect_every_pattern_decodes("q=2 r=7x7 t=4", {.order = Order::graded}, 231526);
}

void expect_agreement(const std::string& spec, const Options& options, size_t count) {
  SCOPED_TRACE(spec);
  Sample sample(Code(spec), count);
  const Results errors = sample.damage_all(sample.code.t() + 2);
  const Decoded decoded = decode(sample.code, options, sample.received);
  ASSERT_TRUE(keeps_promise(sample, errors, decoded));
  ASSERT_TRUE(decoded == decode(sample.code, {.backend = "reference"}, sample.received));
}

TEST_P(Decoding, AgreesWithTheReferenceOnChosenCodes) {
  for (const std::string& spec : binary_field_specs()) expect_agreement(spec, options(), 100);
}

TEST_P(Decoding, AgreesWithTheReferenceOnRandomCodes) {
  std::mt19937_64 random(2);
  for (int round = 0; round < 40; ++round) {
    const auto spec =
        random_spec(random, {2, 2, 4, 8, 16, 32, 64, 128, 256, 512, 4096, 65536}, 1, 4);
    expect_agreement(spec, options(), round % 4 == 0 ? 5 : 100);
  }
}

TEST_P(Decoding, AgreesWithTheReferencePastFourErrors) {
  std::mt19937_64 random(3);
  for (int round = 0; round < 12; ++round) {
    expect_agreement(random_spec(random, {2, 4, 16, 64, 256, 1024}, 5, 16), options(), 30);
  }
  for (const char* spec : {"rs255-223", "nand-bch8", "q=65536 r=1x257 t=16"}) {
    expect_agreement(spec, options(), 30);
  }
}

// Small fields make every coincidence common: cancelling sums, shared lines, miscorrections.
TEST_P(Decoding, CrowdedErrorsInSmallFields) {
  for (const char* spec : {"q=8 r=7x7 t=4", "q=4 r=5x15 t=4 tau=1:2", "q=16 r=5x5 t=3",
                           "q=8 r=1x7 t=2", "q=2 r=63x7 t=4", "q=2 r=3x63 t=3"}) {
    Sample sample(Code(spec), 20000);
    const Results errors = sample.damage_all(sample.code.t() + 1);
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, options(), sample.received)));
  }
}

// Each word is within t of a codeword of a larger code: one without the extra zero, over the whole
// field, or at full length.
TEST_P(Decoding, ProofRefusesWhatOnlyALargerCodeExplains) {
  for (const auto& [spec, larger] : {std::pair{"q=16 r=15x15 t=2 zeros=7:7", "q=16 r=15x15 t=2"},
                                     {"q=16 r=1x15 t=2 zeros=0:9", "q=16 r=1x15 t=2"}}) {
    Sample sample(Code(larger), 300);
    sample.damage_all(2);
    const Decoded decoded = decode(Code(spec), options(), sample.received);
    EXPECT_GT(std::count(decoded.results.begin(), decoded.results.end(), kFailed), 250);
    EXPECT_TRUE(decoded == decode(Code(spec), {.backend = "reference"}, sample.received));
  }
  for (const char* spec :
       {"q=4 r=15x15 t=1", "q=16 r=15x15 t=1 data=4x4", "q=16 r=1x15 t=2 data=1x3"}) {
    Sample sample(Code(spec), 3000);
    const Results errors = sample.damage_all(6);
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, options(), sample.received)));
  }
}

TEST(ReferenceDecoder, AnyFieldAnyTBothOrders) {
  std::mt19937_64 random(4);
  for (int round = 0; round < 80; ++round) {
    const auto spec =
        random_spec(random, {2, 3, 4, 5, 7, 9, 16, 25, 27, 31, 257}, 1, round % 2 ? 4 : 16);
    expect_agreement(spec, {.order = Order::graded}, 30);
  }
}

TEST(ReferenceDecoder, VotesItsWayToExactlyTErrors) {
  for (int t = 5; t <= 16; ++t) {
    Sample sample(Code("q=32 r=31x31 t=" + std::to_string(t)), 24, t);
    for (size_t k = 0; k < sample.count; ++k) {
      for (const int32_t position : sample.crowded_positions(t))
        sample.channel.damage(sample.word(k), position);
    }
    for (const Order order : {Order::lex, Order::graded}) {
      EXPECT_TRUE(keeps_promise(sample, Results(sample.count, static_cast<int8_t>(t)),
                                decode(sample.code, {.order = order}, sample.received)));
    }
  }
}

TEST_P(Decoding, EncoderAgreesWithTheReference) {
  std::mt19937_64 random(5);
  std::vector<std::string> specs = binary_field_specs();
  for (int round = 0; round < 30; ++round)
    specs.push_back(random_spec(random, {2, 4, 8, 16, 256, 512}, 1, 6));
  for (const std::string& spec : specs) {
    const Sample sample(Code(spec), 70);
    Bytes words(sample.sent.size(), 0xa5);
    Encoder(sample.code, options()).encode(sample.messages, words);
    ASSERT_TRUE(words == sample.sent) << spec;
    Bytes messages(sample.messages.size(), 0xa5);
    sample.code.extract_messages(words, messages);
    ASSERT_TRUE(messages == sample.messages) << spec;
  }
}

}  // namespace
}  // namespace hyperbms::test
