// A vector as plain bits, which serves the lanes of wide fields as a mask and as a part of an
// element.
#pragma once

#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

struct Plane {
  Bytes bits;

#if HWY_TARGET == HWY_NEON
  // Here Highway's vectors have a constructor that leaves them unset, and Plane{} must be zero.
  Plane() : bits(hn::Zero(kBytes)) {}
  Plane(Bytes value) : bits(value) {}
#endif
};

HWY_INLINE Plane operator&(Plane a, Plane b) { return {a.bits & b.bits}; }
HWY_INLINE Plane operator|(Plane a, Plane b) { return {a.bits | b.bits}; }
HWY_INLINE Plane operator^(Plane a, Plane b) { return {a.bits ^ b.bits}; }
HWY_INLINE Plane operator~(Plane a) { return {hn::Not(a.bits)}; }

HWY_INLINE bool any_lane(Plane mask) { return !hn::AllTrue(kBytes, mask.bits == hn::Zero(kBytes)); }

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
