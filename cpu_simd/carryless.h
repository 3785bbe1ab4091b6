// The carry-less product of the two halves of each 128 bits of a vector.
#pragma once

#include "cpu_simd/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

inline constexpr hn::Repartition<uint64_t, decltype(kStrip)> kPieces;
using Pieces = hn::Vec<decltype(kPieces)>;

struct HighwayCarryless {
  HWY_INLINE static Pieces of_halves(Pieces pairs) {
    return hn::CLMulLower(pairs, hn::Shuffle01(pairs));
  }
};

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
/// Highway takes a vector apart for this unless all of Ice Lake's instructions are there. Some
/// CPUs have VPCLMULQDQ with no more than AVX2, and as assembly it needs no target of its own.
struct WideCarryless {
  HWY_INLINE static Pieces of_halves(Pieces pairs) {
    asm("vpclmulqdq $1, %1, %1, %0" : "=x"(pairs.raw) : "x"(pairs.raw));
    return pairs;
  }
};
#endif

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
