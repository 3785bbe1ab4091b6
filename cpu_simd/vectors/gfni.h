// The three instructions of GFNI, on vectors of any width. Highway has no operation for them, and
// their intrinsics would need a target of their own; as assembly they fit into the AVX2 and AVX-512
// targets. With HYPERBMS_GFNI=2 a model takes their place, so that any CPU can test the kernels.
#pragma once

#include "cpu_simd/vectors/vectors.h"

#if HYPERBMS_GFNI
HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA::gfni {

#if HYPERBMS_GFNI == 1

/// Applies an 8 x 8 bit matrix, in the form that affine_form gives, to every byte.
template <class Vector>
HWY_INLINE Vector apply(Vector x, uint64_t matrix) {
  const auto matrices = hn::Set(hn::Repartition<uint64_t, hn::DFromV<Vector>>(), matrix);
  asm("vgf2p8affineqb $0, %2, %1, %0" : "=v"(x.raw) : "v"(x.raw), "v"(matrices.raw));
  return x;
}

#else
#include "tests/support/gfni_model.inc"
#endif

}  // namespace hyperbms::simd::HYPERBMS_ISA::gfni
HWY_AFTER_NAMESPACE();
#endif
