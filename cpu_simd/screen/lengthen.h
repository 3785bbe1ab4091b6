// A Lengthener: each vector of a copy is masked by one from a ramp of zeros and then ones.
#pragma once

#include <algorithm>
#include <array>

#include "code/ragged.h"
#include "cpu_simd/vectors/vectors.h"

namespace hyperbms::simd {

inline constexpr auto kRamp = [] {
  std::array<uint8_t, 2 * kMaxLengthened> ramp{};
  std::fill(ramp.begin() + kMaxLengthened, ramp.end(), 0xff);
  return ramp;
}();

}  // namespace hyperbms::simd

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

inline void lengthen(const uint8_t* items, const size_t* offsets, size_t count, size_t bytes,
                     uint8_t* whole, size_t stride) {
  for (size_t k = 0; k < count; ++k, whole += stride) {
    const uint8_t* const from = items + offsets[k + 1] - bytes;
    const uint8_t* const mask = &kRamp[kMaxLengthened - bytes + offsets[k + 1] - offsets[k]];
    for (size_t line = 0; line < bytes; line += kLengthenedLine) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t at = 0; at < kLengthenedLine; at += kWidth)
        hn::Store(hn::LoadU(kBytes, from + line + at) & hn::LoadU(kBytes, mask + line + at), kBytes,
                  whole + line + at);
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
