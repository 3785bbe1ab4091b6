#pragma once

#include "circuit/circuit.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

/// Applies 8 x 8 bit matrices to the bytes of one vector, with a shuffle for each nibble.
class NibbleMap {
 public:
  using Matrix = Circuit::NibbleTables;
  static const Matrix* matrices(const Circuit& circuit) { return circuit.nibble_tables.data(); }

  HWY_INLINE explicit NibbleMap(Bytes input)
      : low_(input & hn::Set(kBytes, 0x0f)), high_(hn::ShiftRight<4>(input)) {}

  [[nodiscard]] HWY_INLINE Bytes add_image(Bytes sum, const Matrix& matrix) const {
    return hn::Xor3(sum, hn::TableLookupBytes(hn::LoadDup128(kBytes, matrix.low.data()), low_),
                    hn::TableLookupBytes(hn::LoadDup128(kBytes, matrix.high.data()), high_));
  }

 private:
  Bytes low_;
  Bytes high_;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
