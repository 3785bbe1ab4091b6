// The three instructions of GFNI, on vectors of any width. Highway has no operation for them, and
// their intrinsics would need a target of their own; as assembly they fit into the AVX2 and AVX-512
// targets. With HYPERBMS_GFNI=2 a model takes their place, so that any CPU can test the kernels.
#pragma once

#include "cpu_simd/vectors/vectors.h"

#if HYPERBMS_GFNI
HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA::gfni {

#if HYPERBMS_GFNI == 1
#define HYPERBMS_GFNI_INSTRUCTION(name, immediate) \
  asm("v" #name " " immediate "%2, %1, %0" : "=v"(x.raw) : "v"(x.raw), "vm"(y.raw))
#else
#define HYPERBMS_GFNI_INSTRUCTION(name, immediate) test::name(&x, &y, sizeof x)
#endif

/// Applies an 8 x 8 bit matrix, in the form that affine_form gives, to every byte.
template <class Vector>
HWY_INLINE Vector apply(Vector x, const uint64_t& matrix) {
#if HYPERBMS_GFNI == 1 && HWY_TARGET == HWY_AVX3 && !defined(__clang__)
  // The instruction can broadcast the matrix itself. Some of Clang's assemblers get that wrong.
  if constexpr (sizeof x == 64) {
    asm("vgf2p8affineqb $0, %2%{1to8%}, %1, %0" : "=v"(x.raw) : "v"(x.raw), "m"(matrix));
    return x;
  }
#endif
  const auto y = hn::Set(hn::Repartition<uint64_t, hn::DFromV<Vector>>(), matrix);
  HYPERBMS_GFNI_INSTRUCTION(gf2p8affineqb, "$0, ");
  return x;
}

/// Multiplies byte by byte, in the field of algebra/byte_field.h.
template <class Vector>
HWY_INLINE Vector mul(Vector x, Vector y) {
  HYPERBMS_GFNI_INSTRUCTION(gf2p8mulb, "");
  return x;
}

/// Inverts each byte in that field, and leaves zero as it is.
template <class Vector>
HWY_INLINE Vector inverse(Vector x) {
  constexpr uint64_t kIdentity = 0x0102040810204080;
  const auto y = hn::Set(hn::Repartition<uint64_t, hn::DFromV<Vector>>(), kIdentity);
  HYPERBMS_GFNI_INSTRUCTION(gf2p8affineinvqb, "$0, ");
  return x;
}

#undef HYPERBMS_GFNI_INSTRUCTION

}  // namespace hyperbms::simd::HYPERBMS_ISA::gfni
HWY_AFTER_NAMESPACE();
#endif
