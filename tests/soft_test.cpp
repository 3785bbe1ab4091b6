// Chase against its definition, Chase-Pyndiah against the scalar oracle, and the published curves.
#include <gmock/gmock.h>

#include <numeric>

#include "api/backends.h"
#include "hyperbms/analysis.hpp"
#include "hyperbms/soft.h"
#include "tests/support/reception.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_CPU_BACKEND(Soft);

/// Chase's algorithm word for word: it decodes a whole record again for each trial.
template <class Value>
Decoded chase_by_definition(const Reception& link, const std::vector<Value>& values, size_t flips) {
  const Placement &placement = link.placement, &dense = link.layout.placement();
  const size_t bytes = placement.bytes(), each = link.layout.values_each(),
               trials = size_t{1} << flips;
  Decoded out{Bytes(link.sent.size()), Results(link.count * placement.words(), kFailed), {}};
  Bytes stream(each / 8 + 1), copies(trials * bytes);
  Results results(trials * placement.words());
  std::optional<FrameDecoder> of_frames;
  std::optional<Decoder> of_words;
  link.frame ? void(of_frames.emplace(*link.frame, Options{.any_codeword = true}))
             : void(of_words.emplace(link.code));
  for (size_t index = 0; index < out.results.size(); ++index) {
    const size_t word = index % placement.words();
    const SoftValues own(&values[index / placement.words() * each], sizeof(Value));
    uint8_t* const record = &out.words[index / placement.words() * bytes];
    scalar_soft_kernels().slice(own, each, placement.order(), stream.data());
    if (word == 0) link.layout.to_record(stream.data(), 0, record);

    struct Bit {
      size_t position;
      unsigned mask;
      double magnitude;
    };
    std::vector<Bit> bits;
    for (size_t k = 0; k < dense.n() * dense.width(); ++k) {
      const unsigned bit = dense.sites().read_as(k % dense.width());
      const int32_t offset = dense.offset(word, k / dense.width(), bit);
      if (offset >= 0) bits.push_back({k / dense.width(), 1U << bit, own.magnitude(offset)});
    }
    std::ranges::stable_sort(bits, {}, &Bit::magnitude);
    const auto trial = [&](size_t k) {
      return StoredWord{placement, Record{{&copies[k * bytes]}}, word};
    };
    for (size_t k = 0; k < trials; ++k) {
      std::copy_n(record, bytes, &copies[k * bytes]);
      for (size_t flip = 0; flip < flips; ++flip)
        trial(k).flip(bits[flip].position, k >> flip & 1 ? bits[flip].mask : 0);
    }
    of_frames ? of_frames->decode(copies, results) : of_words->decode(copies, results);

    const StoredWord hard{placement, Record{{record}}, word};
    std::vector<unsigned> best, changes(dense.n());
    std::pair<double, size_t> least(INFINITY, 0);
    for (size_t k = 0; k < trials; ++k) {
      if (results[k * placement.words() + word] == kFailed) continue;
      for (size_t at = 0; at < dense.n(); ++at) changes[at] = trial(k).read(at) ^ hard.read(at);
      std::pair<double, size_t> key(0, 0);
      for (size_t b = 0; b < bits.size(); ++b) {
        if ((changes[bits[b].position] & bits[b].mask) != 0)
          key.first += bits[b].magnitude, key.second |= b < flips && k > 0 ? 1U << b : 0;
      }
      if (key < least) least = key, best = changes;
    }
    for (size_t at = 0; at < best.size(); ++at) hard.flip(at, best[at]);
    if (!best.empty())
      out.results[index] =
          static_cast<int8_t>(best.size() - std::count(best.begin(), best.end(), 0));
  }
  return out;
}

TEST_P(Soft, ChaseKeepsTheCheapestOfAllTrials) {
  struct Case {
    const char *code, *frame;
    size_t count;
    double deviation;
    size_t flips;
  };
  for (const auto& [spec, items, count, deviation, flips] : std::initializer_list<Case>{
           {"bch m=5 t=2 k=21", nullptr, 300, 0.7, 4},
           {"bch m=5 t=2 k=21 extended=yes", nullptr, 150, 0.7, 3},
           {"bch m=3 t=1 k=4", nullptr, 30, 0.9, 7},
           {"bch m=7 t=4 k=70", nullptr, 8, 0.65, 7},
           {"bin225", nullptr, 20, 0.5, 4},
           {"q=4 r=15x15 t=2", nullptr, 12, 0.4, 2},
           {"rs n=15 k=9 m=4", nullptr, 60, 0.62, 5},
           {"rs n=20 k=12 m=6 punctured=3", nullptr, 30, 0.5, 4},
           {"rs n=40 k=24", nullptr, 30, 0.53, 4},
           {"rs n=12 k=8 m=10", nullptr, 120, 0.5, 1},
           {"rs n=30 k=22 first=0",
            "size=58 sync=47 scramble=ccsds interleave=2 message=1:40 parity=42:16", 12, 0.5, 3},
           {"rs n=12 k=8 m=5",
            "size=8 unit=bit order=lsb message=0:3,zero:4,7:30 parity=40:20 invert=yes", 50, 0.6,
            4}}) {
    const Reception link(Code(spec),
                         items != nullptr ? std::optional(Frame(items, Code(spec))) : std::nullopt,
                         count, deviation);
    const std::string settings = "any_codeword=yes chase=" + std::to_string(flips);
    const Decoded expected = chase_by_definition(link, link.values, flips);
    EXPECT_TRUE(link.decode(link.values, options(), settings) == expected) << spec;
    EXPECT_TRUE(link.decode(link.bytes(6), options(), settings) ==
                chase_by_definition(link, link.bytes(6), flips))
        << spec;
    const Decoded hard = link.decode(link.values, options(), "any_codeword=yes chase=0");
    EXPECT_TRUE(hard == chase_by_definition(link, link.values, 0)) << spec;
    EXPECT_NE(hard.words, expected.words)
        << spec << ": the noise should give Chase something to do";
  }
}

TEST_P(Soft, ScaleAndPolarityDoNotMatterAndNanIsNoInformation) {
  for (const char* spec : {"bch m=7 t=2 k=113", "tpc32-26"}) {
    const Reception link(Code(spec), {}, 6, 0.55);
    std::vector<float> values = link.values;
    for (size_t k = 0; k < values.size(); k += 61) values[k] = 0, values[k + 1] *= INFINITY;
    const Decoded expected = link.decode(values, {.backend = "reference"}, "");
    for (size_t k = 0; k < values.size(); k += 61)
      values[k] = k % 3 == 0 ? NAN : k % 3 == 1 ? -NAN : -0.0F;
    for (const float scale : {0x1p-90F, 0x1p90F}) {
      std::vector<float> scaled = values;
      for (float& value : scaled) value *= scale;
      EXPECT_TRUE(link.decode(scaled, options(), "") == expected) << spec;
    }
    values = link.values;
    for (float& value : values) value = -value;
    EXPECT_TRUE(link.decode(values, options(), "positive=1") ==
                link.decode(link.values, options(), ""))
        << spec;
  }
}

TEST_P(Soft, ChasePyndiahIsThatOfTheScalarOracle) {
  struct Case {
    const char *code, *settings;
    size_t count;
    double deviation;
  };
  for (const auto& [spec, settings, count, deviation] : std::initializer_list<Case>{
           {"tpc32-26", "iterations=2", 3, 0.7},
           {"bch m=5 t=2 k=11 extended=yes * bch m=6 t=1 k=30", "chase=3 iterations=3", 4, 0.85},
           {"bch m=6 t=3 k=19 * bch m=3 t=1 k=3 extended=yes", "chase=7 iterations=1", 2, 1.0},
           {"bch m=3 t=1 k=2 * bch m=9 t=2 k=280 extended=yes", "chase=1 iterations=2", 2, 0.8}}) {
    const Reception link(Code(spec), {}, count, deviation);
    const std::string all = std::string(settings) + " best_effort=yes";
    const Decoded expected = link.decode(link.bytes(), {.backend = "reference"}, all);
    EXPECT_TRUE(link.decode(link.bytes(), options(), all) == expected) << spec;
    const Decoded hard = link.decode(link.bytes(), options(), "chase=0 max_corrections=0");
    EXPECT_LT(count_differences(expected.words.data(), link.sent.data(), link.sent.size()),
              count_differences(hard.words.data(), link.sent.data(), link.sent.size()))
        << spec;
  }
}

TEST_P(Soft, SlicingCountsTheValuesThatSayNothing) {
  const auto& slice = soft_kernels_of(*named_backend(options())).slice;
  const std::array kinds{0.0F, -0.0F, NAN, 0.5F, -2.0F, -INFINITY, 0x1p-140F};
  std::mt19937 random(1);
  for (const size_t count : {0, 5, 64, 127, 128, 200, 20000}) {
    std::vector<float> floats(count + 1);
    std::vector<int8_t> bytes(count + 1);
    for (float& value : floats) value = kinds[random() % kinds.size()];
    for (size_t k = 0; k < count; k += 2) bytes[k] = static_cast<int8_t>(random() % 3 - 1);
    for (const SoftValues values : {SoftValues(floats.data(), 4), SoftValues(bytes.data(), 1)}) {
      Bytes bits(count / 8 + 9, 0xee), expected = bits;
      EXPECT_EQ(slice(values, count, BitOrder::high_first, bits.data()),
                scalar_soft_kernels().slice(values, count, BitOrder::high_first, expected.data()));
      EXPECT_EQ(bits, expected) << count;
    }
  }
}

TEST(SoftDecoding, TheLimitsFailJustTheWordsPastThem) {
  for (const auto& [spec, changes, cost] :
       {std::tuple("bch m=5 t=2 k=21", 3, 0.8), {"tpc32-26", 70, 20.0}}) {
    const Reception link(Code(spec), {}, spec[0] == 't' ? 12 : 300, 0.66);
    const size_t bytes = link.code.word_bytes(), n = link.code.n();
    const Decoded free = link.decode(link.values, {}, ""),
                  hard = link.decode(link.values, {}, "chase=0 max_corrections=0");
    const Decoded few = link.decode(link.values, {.max_corrections = changes}, "");
    const Decoded cheap = link.decode(link.values, {}, "max_cost=" + std::to_string(cost));
    for (size_t k = 0; k < link.count; ++k) {
      double own = 0, all = 0;
      for (size_t at = 0; at < n; ++at) {
        all += std::abs(link.values[k * n + at]);
        if (bit_at(&free.words[k * bytes], at, BitOrder::high_first) !=
            (link.values[k * n + at] < 0))
          own += std::abs(link.values[k * n + at]);
      }
      ASSERT_EQ(few.results[k], free.results[k] > changes ? kFailed : free.results[k]);
      ASSERT_EQ(cheap.results[k], own > cost * all / n ? kFailed : free.results[k]);
      ASSERT_EQ(distance(link.code, &cheap.words[k * bytes],
                         &(cheap.results[k] == kFailed ? hard : free).words[k * bytes]),
                0);
    }
    for (const Decoded* limited : {&few, &cheap}) {
      EXPECT_NE(limited->results, free.results) << spec;
      EXPECT_GT(*std::ranges::max_element(limited->results), 0) << spec;
    }
  }
}

// The rates of the products are AFF3CT's. Each run may exceed its rate by three deviations.
TEST(Curves, LoseNoMoreWordsThanTheReferences) {
  struct Point {
    const char *code, *settings;
    double ebn0, rate;
    uint64_t words;
  };
  for (const auto& [spec, settings, ebn0, rate, words] :
       std::initializer_list<Point>{{"bch m=5 t=2 k=21", "chase=0", 5, 2.14e-2, 20000},
                                    {"bch m=5 t=2 k=21", "", 5, 6.3e-4, 100000},
                                    {"bch m=8 t=2 k=239", "", 6, 1.2e-3, 50000},
                                    {"tpc32-26", "", 2.25, 1.8e-2, 2500},
                                    {"tpc128-120", "", 3.5, 0.11, 150},
                                    {"tpc128-113", "", 2.9, 0.17, 100},
                                    {"tpc128-113", "chase=0 iterations=10", 4.4, 6.6e-2, 500}}) {
    const SimulationPoint point =
        simulate_noise(Code(spec),
                       {{}, {}, {ebn0}, 1, UINT64_MAX, words, 1e9, Options{}.with(settings)})
            .front();
    const double expected = rate * words, wrong = point.detected + point.miscorrected;
    EXPECT_EQ(point.words, words);
    EXPECT_LT(wrong, expected + 3 * std::sqrt(expected)) << spec;
    EXPECT_GT(wrong, expected / 3) << spec;
  }
}

TEST(Curves, DoNotDependOnTheThreads) {
  SimulationPlan plan{.ebn0 = {3, 4.5}, .max_failures = 40, .max_seconds = 1e9};
  const std::string alone = to_csv(simulate_noise(Code("rs n=12 k=8 m=5"), plan));
  plan.options.threads = 3;
  EXPECT_EQ(to_csv(simulate_noise(Code("rs n=12 k=8 m=5"), plan)), alone);
}

TEST(SoftDecoding, RefusesWithTheCause) {
  using testing::HasSubstr;
  const auto refusal = [](const char* spec, const char* settings) {
    return error_of([&] { return SoftDecoder(Code(spec), {}, settings); });
  };
  EXPECT_THAT(refusal("q=9 r=8x8 t=2", ""), HasSubstr("power of 2"));
  EXPECT_THAT(refusal("bin75", "chase=11"), HasSubstr("expected 0 to 10"));
  EXPECT_THAT(refusal("bin75", "max_corrections=7"), HasSubstr("t + chase = 6"));
  EXPECT_THAT(refusal("bin75", "max_cost=-1"), HasSubstr("expected 0 or more"));
  EXPECT_THAT(refusal("dvd", "chase=2"), HasSubstr("needs bch codes"));
  EXPECT_THAT(error_of([] { return Decoder(Code("q=9 r=8x8 t=2"), {}, "chase=2"); }),
              HasSubstr("power of 2"));
  Bytes word(10);
  Results result(1);
  SoftDecoder decoder{Code("bin75")};
  EXPECT_THAT(error_of([&] { decoder.decode(std::vector<float>(80), word, result); }),
              HasSubstr("words of 75 values"));
  EXPECT_THAT(error_of([&] { decoder.decode(std::vector<float>(150), word, result); }),
              HasSubstr("expected 2 x 10"));
}

TEST(SoftDecoding, WorksFromC) {
  const Reception link(Frame("ccsds-2").code(), Frame("ccsds-2"), 4, 0.42);
  hyperbms_frame* frame = nullptr;
  hyperbms_soft_decoder *of_frames = nullptr, *of_words = nullptr;
  ASSERT_EQ(hyperbms_frame_create("ccsds-2", nullptr, &frame), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_soft_frame_decoder_create(frame, nullptr, "chase=6", &of_frames), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_soft_decoder_values_each(of_frames), 8 * 514);
  Decoded got{Bytes(link.sent.size()), Results(8), {}};
  EXPECT_EQ(hyperbms_decode_float32(of_frames, link.values.data(), got.words.data(), 4,
                                    got.results.data()),
            HYPERBMS_OK);
  EXPECT_TRUE(got == link.decode(link.values, {}, "chase=6"));
  EXPECT_EQ(
      hyperbms_decode_int8(of_frames, link.bytes().data(), got.words.data(), 4, got.results.data()),
      HYPERBMS_OK);
  EXPECT_TRUE(got == link.decode(link.bytes(), {}, "chase=6"));
  EXPECT_EQ(hyperbms_decode_int8(of_frames, nullptr, got.words.data(), 4, got.results.data()),
            HYPERBMS_INVALID_ARGUMENT);

  const hyperbms_code* const code = hyperbms_frame_code(frame);
  ASSERT_EQ(hyperbms_soft_decoder_create(code, nullptr, nullptr, &of_words), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_soft_decoder_values_each(of_words), 2040);
  hyperbms_noise_counts counts;
  ASSERT_EQ(hyperbms_simulate_noise(code, nullptr, "chase=0", 3, 20, 1, &counts), HYPERBMS_OK);
  EXPECT_EQ(counts.words, 20);
  EXPECT_EQ(counts.detected, 20);
  for (hyperbms_soft_decoder* decoder : {of_frames, of_words})
    hyperbms_soft_decoder_destroy(decoder);
  hyperbms_frame_destroy(frame);
}

}  // namespace
}  // namespace hyperbms::test
