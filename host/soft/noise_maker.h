// Gaussian noise that is a function of a seed and a place, so that any stretch of it can be made
// anywhere, with the same bits. A counter goes through Philox4x32-7 (Salmon, Moraes, Dror and Shaw,
// SC 2011), and each word of that through the transform of Box and Muller.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numbers>

#include "base/shared.h"
#include "soft/noise.h"

namespace hyperbms {

/// `Lanes` has the types Words and Floats, with one lane or more and the usual operators. It
/// supplies the few operations that have none.
template <class Lanes>
class NoiseMaker {
 public:
  using Words = typename Lanes::Words;
  using Floats = typename Lanes::Floats;

  struct Draw {
    Words words[4];
  };

  /// The random words of some lanes. Layer 1 has more bits for the few that need them.
  HYPERBMS_SHARED static Draw draw(Noise noise, uint64_t group, Words lanes, uint32_t layer = 0) {
    const Words none{};
    const uint64_t first = group * Noise::kLanes;
    return philox({{lanes + static_cast<uint32_t>(first), none + static_cast<uint32_t>(first >> 32),
                    none + layer, Lanes::bits_of(Floats{} + noise.deviation)}},
                  noise.seed);
  }

  HYPERBMS_SHARED static Draw philox(Draw counter, uint64_t key) {
    auto low_key = static_cast<uint32_t>(key), high_key = static_cast<uint32_t>(key >> 32);
    Words a = counter.words[0], b = counter.words[1], c = counter.words[2], d = counter.words[3];
    HYPERBMS_UNROLL_SHORT
    for (int round = 0; round < 7; ++round) {
      Words first_high, first_low, second_high, second_low;
      Lanes::multiply(a, 0xd2511f53, first_high, first_low);
      Lanes::multiply(c, 0xcd9e8d57, second_high, second_low);
      a = second_high ^ b ^ low_key;
      c = first_high ^ d ^ high_key;
      b = second_low;
      d = first_low;
      low_key += 0x9e3779b9;
      high_key += 0xbb67ae85;
    }
    return {{a, b, c, d}};
  }

  /// Gives the log_of_uniform of each word of a draw.
  HYPERBMS_SHARED static void take_logs(Noise noise, uint64_t group, Words lanes, const Draw& drawn,
                                        Floats (&logs)[4]) {
    const auto lesser = [](Words a, Words b) { return a < b ? a : b; };
    const Words* const words = drawn.words;
    if (Lanes::any(lesser(lesser(words[0], words[1]), lesser(words[2], words[3])) < kTail)) {
      const Draw more = draw(noise, group, lanes, 1);
      HYPERBMS_UNROLL_SHORT
      for (int k = 0; k < 4; ++k) logs[k] = log_of_uniform(words[k], more.words[k]);
    } else {
      HYPERBMS_UNROLL_SHORT
      for (int k = 0; k < 4; ++k) logs[k] = log_of_share(midpoint(words[k]));
    }
  }

  /// The upper 20 bits of a word make a number between 0 and 1. The 256 least of them, which give
  /// the tails, get 31 bits more. So the noise reaches 8.49 deviations.
  HYPERBMS_SHARED static Floats log_of_uniform(Words word, Words more) {
    const Floats fine =
        Lanes::to_float(word >> kAngleBits << 1) + (Lanes::to_float(more >> 1) + 0.5F) * 0x1p-30F;
    return log_of_share(word < kTail ? fine : midpoint(word));
  }

  /// Gives two values from a word and its log_of_uniform. Its low 12 bits choose the angle:
  /// one of them the half of the circle, and the rest the middle of an arc there.
  HYPERBMS_SHARED static void make_pair(Noise noise, Words word, Floats log, Floats (&pair)[2]) {
    const Floats length = Lanes::sqrt(log * (-2 * noise.deviation * noise.deviation));
    const Floats radius = Lanes::with_bits(Lanes::bits_of(length) | word << 31);
    const Floats x = Lanes::to_float(word << (32 - kAngleBits) | 1U << (32 - kAngleBits)) *
                     (std::numbers::pi_v<float> * 0x1p-32F);
    const Floats y = x * x;
    pair[0] =
        radius * x * (0.99999662F + y * (-0.16664828F + y * (0.00830633F + y * -0.00018364F)));
    pair[1] = radius * (0.99999330F + y * (-0.49991244F + y * (0.04148775F + y * -0.00127121F)));
  }

  /// Adds noise to +1, or to -1 where the top bit of `sign` is set. The sum gets its lowest bit
  /// set, since a zero would be taken for an erasure.
  HYPERBMS_SHARED static Floats received(Words sign, Floats noise) {
    const Floats sent = Lanes::with_bits((sign & 0x80000000) | 0x3f800000);
    return Lanes::with_bits(Lanes::bits_of(sent + noise) | 1);
  }

  /// Does all of it, and calls `take(j, noise)` for each value of the lanes.
  template <class Take>
  HYPERBMS_SHARED static void make(Noise noise, uint64_t group, Words lanes, Take take) {
    const Draw drawn = draw(noise, group, lanes);
    Floats logs[4];
    take_logs(noise, group, lanes, drawn, logs);
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < 4; ++k) {
      Floats pair[2];
      make_pair(noise, drawn.words[k], logs[k], pair);
      take(2 * k, pair[0]);
      take(2 * k + 1, pair[1]);
    }
  }

 private:
  static constexpr int kAngleBits = 12;
  static constexpr uint32_t kTail = 256 << kAngleBits;

  /// The middle of the interval that a word stands for, out of 2^21.
  HYPERBMS_SHARED static Floats midpoint(Words word) {
    return Lanes::to_float(word >> (kAngleBits - 1) | 1);
  }

  /// The logarithm of x / 2^21, to some 1e-6.
  HYPERBMS_SHARED static Floats log_of_share(Floats x) {
    constexpr uint32_t kRootOfHalf = 0x3f3504f3, kOne = 0x3f800000, kMantissa = 0x7fffff;
    const Words shifted = Lanes::bits_of(x) + (kOne - kRootOfHalf);
    const Floats exponent = Lanes::to_float((shifted >> 23) - (127 + 21));
    const Floats rest = Lanes::with_bits((shifted & kMantissa) + kRootOfHalf);
    const Floats s = (rest - 1.0F) / (rest + 1.0F), square = s * s;
    return exponent * std::numbers::ln2_v<float> +
           s * (2.0F + square * (0.66655620F + square * 0.41202990F));
  }
};

}  // namespace hyperbms
