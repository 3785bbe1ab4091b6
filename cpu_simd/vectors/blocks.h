// Vectors for the kernels along one word. They are at most a block long: a word's polynomials
// would not fill wider ones.
#pragma once

#include <algorithm>

#include "along/byte_matrix.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

using along::Block;
using along::ByteMatrix;

inline constexpr hn::CappedTag<uint8_t, Block::kBytes> kStrip;
using Strip = hn::Vec<decltype(kStrip)>;
inline constexpr size_t kStripBytes = hn::MaxLanes(kStrip);
inline constexpr hn::Full128<uint8_t> kSixteen;

/// The sum of the 128-bit blocks of a vector.
template <class Tag>
HWY_INLINE auto sum_of_halves(Tag /*tag*/, hn::Vec<Tag> halves) {
  if constexpr (sizeof(hn::TFromD<Tag>) * hn::MaxLanes(Tag{}) == 16) {
    return halves;
  } else {
    const hn::Half<Tag> half;
    return sum_of_halves(half, hn::LowerHalf(half, halves) ^ hn::UpperHalf(half, halves));
  }
}

/// Adds `count` bytes to others, by vectors that halve for the rest.
template <size_t kCount = kWidth>
HWY_INLINE void add_run(const uint8_t* from, uint8_t* to, size_t count) {
  const hn::CappedTag<uint8_t, kCount> tag;
  for (; count >= kCount; count -= kCount, from += kCount, to += kCount)
    hn::StoreU(hn::LoadU(tag, to) ^ hn::LoadU(tag, from), tag, to);
  if constexpr (kCount > 1) {
    if (count > 0) add_run<kCount / 2>(from, to, count);
  }
}

/// A scalar's products, and the row of a ByteMatrix that it multiplies.
struct ScaledRow {
  const Block* products;
  const Block* row;
};

inline constexpr size_t kMostGroups = kIsFallback ? 2 : 8;

/// Writes the sum of `term(k)` for k below `count` to `sums`, or adds it: a byte for each column of
/// the groups from `first` to `end`. The sums of kGroups groups at a time stay in registers.
template <size_t kGroups = kMostGroups, class Term>
HWY_INLINE void sum_scaled_rows(size_t count, Term term, size_t first, size_t end, uint8_t* sums,
                                bool adds = false) {
  for (; first + kGroups <= end; first += kGroups) {
    Strip totals[kGroups];
    HYPERBMS_UNROLL_VECTORS
    for (Strip& total : totals) total = hn::Zero(kStrip);
    const auto add = [&](size_t k) HWY_ATTR {
      const auto [products, row] = term(k);
      HYPERBMS_UNROLL_VECTORS
      for (size_t at = 0; at < Block::kBytes; at += kStripBytes) {
        const Strip table = hn::Load(kStrip, &products->bytes[at]);
        HYPERBMS_UNROLL_VECTORS
        for (size_t g = 0; g < kGroups; ++g)
          totals[g] ^= hn::TableLookupBytes(table, hn::Load(kStrip, &row[first + g].bytes[at]));
      }
    };
    size_t k = 0;
    for (; !kIsFallback && kGroups <= 2 && k + 4 <= count; k += 4)
      add(k), add(k + 1), add(k + 2), add(k + 3);
    for (; k < count; ++k) add(k);
    HYPERBMS_UNROLL_VECTORS
    for (size_t g = 0; g < kGroups; ++g) {
      uint8_t* const out = sums + (first + g) * ByteMatrix::kGroup;
      const auto total = sum_of_halves(kStrip, totals[g]);
      hn::StoreU(adds ? total ^ hn::LoadU(kSixteen, out) : total, kSixteen, out);
    }
  }
  if constexpr (kGroups > 1) sum_scaled_rows<kGroups / 2>(count, term, first, end, sums, adds);
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
