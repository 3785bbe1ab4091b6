// The one GFNI instruction that the project uses. Highway has no operation for it, and its
// intrinsic would need a target of its own; as assembly it fits into the AVX-512 target.
#pragma once

#include "circuit/circuit.h"
#include "cpu_simd/vectors/vectors.h"

#if HWY_TARGET == HWY_AVX3
HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

/// Applies 8 x 8 bit matrices to the bytes of one vector, with one instruction each.
class GfniMap {
 public:
  using Matrix = uint64_t;
  static const Matrix* matrices(const Circuit& circuit) { return circuit.affine_matrices.data(); }

  HWY_INLINE explicit GfniMap(Bytes input) : input_(input) {}

  [[nodiscard]] HWY_INLINE Bytes add_image(Bytes sum, const Matrix& matrix) const {
    const auto matrices = hn::Set(hn::Repartition<uint64_t, ByteTag>(), matrix);
    Bytes image;
    asm("vgf2p8affineqb $0, %2, %1, %0" : "=v"(image.raw) : "v"(input_.raw), "v"(matrices.raw));
    return sum ^ image;
  }

 private:
  Bytes input_;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
