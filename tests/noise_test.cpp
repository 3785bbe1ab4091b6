// The noise of simulations: its generator, its sameness on every backend, and its tails.
#include <gmock/gmock.h>

#include "api/backends.h"
#include "soft/kernels.h"
#include "soft/scalar_noise.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_CPU_BACKEND(Gaussian);

/// The chance that a Gaussian lies more than so many deviations above its mean.
double upper_tail(double deviations) { return std::erfc(deviations / std::numbers::sqrt2) / 2; }

/// The answers are those that the generator's authors publish with Random123.
TEST(Philox, GivesTheKnownAnswers) {
  using testing::ElementsAre;
  EXPECT_THAT(ScalarNoise::philox({}, 0).words,
              ElementsAre(0x5f6fb709, 0x0d893f64, 0x4f121f81, 0x4f730a48));
  EXPECT_THAT(
      ScalarNoise::philox({{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}}, 0x299f31d0a4093822)
          .words,
      ElementsAre(0x4dfccaba, 0x190a87f0, 0xc47362ba, 0xb6b5242a));
}

TEST_P(Gaussian, IsTheSameOnEveryBackendAndFromAnyGroupOn) {
  constexpr size_t kCount = 1000 * Noise::kGroup, kSkipped = 7;
  constexpr uint64_t kFirst = (uint64_t{1} << 28) - 500;  // where the counter carries
  Bytes bits(kCount / 8);
  std::generate(bits.begin(), bits.end(), std::mt19937(1));
  for (const BitOrder order : {BitOrder::high_first, BitOrder::low_first}) {
    std::vector<float> expected(kCount), found(kCount - kSkipped * Noise::kGroup);
    scalar_soft_kernels().transmit(bits.data(), kCount, order, {5, 0.7F}, kFirst, expected.data());
    soft_kernels_of(*named_backend(options()))
        .transmit(&bits[kSkipped * Noise::kGroup / 8], found.size(), order, {5, 0.7F},
                  kFirst + kSkipped, found.data());
    EXPECT_TRUE(std::equal(found.begin(), found.end(), expected.end() - found.size()));
  }
}

TEST_P(Gaussian, LiesAroundItsBits) {
  constexpr size_t kCount = 1 << 16;
  Bytes bits(kCount / 8);
  std::generate(bits.begin(), bits.end(), std::mt19937(1));
  std::vector<float> values(kCount);
  soft_kernels_of(*named_backend(options()))
      .transmit(bits.data(), kCount, BitOrder::high_first, {1, 0.5}, 0, values.data());
  std::array<double, 5> moments{};
  double beyond = 0, with_partner = 0;
  const auto noise = [&](size_t k) {
    return 2 * (values[k] - (bit_at(bits.data(), k, BitOrder::high_first) ? -1.0 : 1.0));
  };
  for (size_t k = 0; k < kCount; ++k) {
    for (int power = 1; power <= 4; ++power) moments[power] += std::pow(noise(k), power) / kCount;
    beyond += noise(k) > 2.5 ? 1.0 / kCount : 0;
    with_partner += noise(k) * noise(k ^ 16) / kCount;
  }
  EXPECT_NEAR(moments[1], 0, 0.016);
  EXPECT_NEAR(moments[2], 1, 0.022);
  EXPECT_NEAR(moments[3], 0, 0.06);
  EXPECT_NEAR(moments[4], 3, 0.15);
  EXPECT_NEAR(beyond, 0.00621, 0.0012);
  EXPECT_NEAR(with_partner, 0, 0.022);
}

/// The chance of a value beyond each bound, for words and further bits that are uniform. It is
/// summed over every angle and every radius, but takes the further bits in steps of 0.1%.
std::vector<double> exact_tails(std::span<const double> bounds) {
  // The values at a radius of 1, and for each bound, the chance that the radius is beyond it there.
  std::vector<float> directions;
  for (uint32_t angle = 0; angle < 4096; ++angle) {
    float pair[2];
    ScalarNoise::make_pair({0, 1}, angle, -0.5F, pair);
    directions.insert(directions.end(), pair, pair + 2);
  }
  std::vector<std::pair<float, double>> radii;  // falling, each with the chance of it or more
  const auto add = [&](uint32_t word, uint32_t more, double chance) {
    radii.emplace_back(std::sqrt(-2 * ScalarNoise::log_of_uniform(word, more)), chance);
  };
  for (uint64_t first = 0, end = 1; first < uint64_t{256} << 31;
       first = end, end += end / 1024 + 1) {
    const uint64_t middle = (first + end - 1) / 2;
    add(middle >> 31 << 12, middle << 1, std::ldexp(end, -51));
  }
  for (uint32_t upper = 257; upper < 1 << 20; ++upper)
    add(upper << 12, 0, std::ldexp(upper + 1, -20));

  std::vector<double> tails;
  for (const double bound : bounds) {
    double sum = 0;
    for (const float direction : directions) {
      const auto end = std::ranges::partition_point(
          radii, [&](const auto& radius) { return radius.first * direction > bound; });
      if (end != radii.begin()) sum += end[-1].second;
    }
    tails.push_back(sum / directions.size());
  }
  return tails;
}

TEST(GaussianTails, AreTrueToEightDeviations) {
  const std::array bounds{0.1, 0.5, 1.0, 2.0, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 7.0, 7.5, 8.0};
  const std::vector<double> tails = exact_tails(bounds);
  for (size_t k = 0; k < bounds.size(); ++k)
    EXPECT_NEAR(tails[k] / upper_tail(bounds[k]), 1, bounds[k] < 8 ? 0.002 : 0.02) << bounds[k];
}

/// That the words are uniform, and that the further bits are drawn where they are needed, shows in
/// counts: without those, no value would pass 5.4 deviations.
TEST(GaussianTails, AreMetByAQuarterOfABillionValues) {
  constexpr size_t kCount = 1 << 16, kRounds = 1 << 12;
  const std::array bounds{3.0F, 4.0F, 4.5F, 5.0F, 5.45F};
  std::array<double, bounds.size()> counts{};
  const Bytes zeros(kCount / 8);
  std::vector<float> values(kCount);
  for (size_t round = 0; round < kRounds; ++round) {
    soft_kernels_of(*cpu_backends(Order::lex).front())
        .transmit(zeros.data(), kCount, BitOrder::high_first, {1, 1},
                  round * kCount / Noise::kGroup, values.data());
    for (const float *value = values.data(), *end = value + kCount; value != end; ++value) {
      if (__builtin_fabsf(*value - 1) <= 3) continue;
      for (size_t k = 0; k < bounds.size(); ++k) counts[k] += std::abs(*value - 1) > bounds[k];
    }
  }
  for (size_t k = 0; k < bounds.size(); ++k) {
    const double expected = 2 * upper_tail(bounds[k]) * kCount * kRounds;
    EXPECT_NEAR(counts[k], expected, 3.3 * std::sqrt(expected)) << bounds[k];
  }
}

}  // namespace
}  // namespace hyperbms::test
