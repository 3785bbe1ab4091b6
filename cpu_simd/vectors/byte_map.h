// A product with a constant, like any other linear map of a byte, is an 8 x 8 bit matrix. GFNI
// applies one to a vector in an instruction. Without it, a shuffle looks up each nibble's image
// (Plank, Greenan and Miller, "Screaming fast Galois field arithmetic", FAST 2013).
#pragma once

#include "circuit/bit_matrices.h"
#include "cpu_simd/vectors/gfni.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// A vector that is ready for many matrices. `kNibbles` is 1 if its bytes are all below 16.
template <int kNibbles = 2>
class ByteMap {
 public:
#if HYPERBMS_GFNI
  using Matrix = uint64_t;
  static const Matrix* matrices(const BitMatrices& all) { return all.affine.data(); }

  HWY_INLINE explicit ByteMap(Bytes input) : input_(input) {}

  [[nodiscard]] HWY_INLINE Bytes add_image(Bytes sum, const Matrix& matrix) const {
    return sum ^ gfni::apply(input_, matrix);
  }

 private:
  Bytes input_;
#else
  using Matrix = BitMatrices::NibbleTables;
  static const Matrix* matrices(const BitMatrices& all) { return all.nibble_tables.data(); }

  HWY_INLINE explicit ByteMap(Bytes input)
      : low_(kNibbles == 1 ? input : input & hn::Set(kBytes, 0x0f)),
        high_(hn::ShiftRight<4>(input)) {}

  [[nodiscard]] HWY_INLINE Bytes add_image(Bytes sum, const Matrix& matrix) const {
    const Bytes low = hn::TableLookupBytes(hn::LoadDup128(kBytes, matrix.low.data()), low_);
    if constexpr (kNibbles == 1) return sum ^ low;
    return hn::Xor3(sum, low,
                    hn::TableLookupBytes(hn::LoadDup128(kBytes, matrix.high.data()), high_));
  }

 private:
  Bytes low_;
  Bytes high_;
#endif
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
