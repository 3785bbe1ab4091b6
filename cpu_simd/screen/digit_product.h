// The syndrome or parity of one word in odd characteristic: an integer product, reduced modulo p
// only when its sums could overflow. See along/digit_maps.h.
#pragma once

#include <algorithm>

#include "along/digit_maps.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// This is a MultiplyDigits. Each load of the inputs serves a few rows.
inline void digit_product(const along::DigitMatrix& matrix, const int16_t* inputs,
                          int32_t* digits) {
  constexpr size_t kRows = along::DigitMatrix::kRowUnit;
  const hn::ScalableTag<int16_t> narrow;
  const hn::ScalableTag<int32_t> wide;
  const size_t columns = matrix.columns;
  for (size_t row = 0; row < matrix.rows; row += kRows) {
    const int16_t* const entries = matrix.row(row);
    int32_t totals[kRows] = {};
    for (size_t first = 0; first < columns; first += matrix.span) {
      hn::Vec<decltype(wide)> sums[kRows][2];
      HYPERBMS_UNROLL_VECTORS
      for (auto& pair : sums) pair[0] = pair[1] = hn::Zero(wide);
      for (size_t k = first, end = std::min(first + matrix.span, columns); k < end;
           k += hn::Lanes(narrow)) {
        const auto input = hn::LoadU(narrow, inputs + k);
        HYPERBMS_UNROLL_VECTORS
        for (size_t r = 0; r < kRows; ++r) {
          sums[r][0] = hn::ReorderWidenMulAccumulate(
              wide, input, hn::LoadU(narrow, entries + r * columns + k), sums[r][0], sums[r][1]);
        }
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t r = 0; r < kRows; ++r)
        totals[r] += hn::GetLane(hn::SumOfLanes(wide, sums[r][0] + sums[r][1])) % matrix.prime;
    }
    for (size_t r = 0; r < kRows; ++r) {
      const int32_t rest = columns > matrix.span ? totals[r] % matrix.prime : totals[r];
      digits[row + r] = rest < 0 ? rest + matrix.prime : rest;
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
