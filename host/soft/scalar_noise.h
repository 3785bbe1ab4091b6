#pragma once

#include <cmath>

#include "base/portable_math.h"
#include "soft/noise_maker.h"

namespace hyperbms {

/// One lane of noise: that of the reference backend, or of a thread on a GPU.
struct NoiseLane {
  using Words = uint32_t;
  using Floats = float;

  HYPERBMS_SHARED static void multiply(Words a, uint32_t b, Words& high, Words& low) {
    const uint64_t product = uint64_t{a} * b;
    high = static_cast<uint32_t>(product >> 32);
    low = static_cast<uint32_t>(product);
  }
  HYPERBMS_SHARED static bool any(bool holds) { return holds; }
  /// It takes the word as signed.
  HYPERBMS_SHARED static Floats to_float(Words word) {
    return static_cast<float>(static_cast<int32_t>(word));
  }
  HYPERBMS_SHARED static Floats sqrt(Floats x) { return std::sqrt(x); }
  HYPERBMS_SHARED static Words bits_of(Floats x) { return same_bits<Words>(x); }
  HYPERBMS_SHARED static Floats with_bits(Words bits) { return same_bits<Floats>(bits); }
};

using ScalarNoise = NoiseMaker<NoiseLane>;

}  // namespace hyperbms
