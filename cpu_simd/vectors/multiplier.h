// Products of one scalar with a vector of 16-bit elements, for the solver along one word. The
// scalar chooses its tables from along/byte_matrix.h.
#pragma once

#include "cpu_simd/vectors/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

inline constexpr hn::Repartition<Element, decltype(kStrip)> kElements;
using Elements = hn::Vec<decltype(kElements)>;

/// Multiplies vectors by one scalar, with a shuffle for each nibble and each byte of the product.
template <size_t kElementBytes>
class Multiplier {
 public:
  HWY_INLINE Multiplier(const Block* products, Element scalar) {
    constexpr size_t kBlocks = kElementBytes * kElementBytes;
    const auto* low = reinterpret_cast<const uint8_t*>(products + scalar % 256 * kBlocks);
    const auto* high = reinterpret_cast<const uint8_t*>(products + (256 + scalar / 256) * kBlocks);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < 2 * kBlocks; ++k) {
      tables_[k] = hn::LoadDup128(kStrip, low + 16 * k);
      if constexpr (kElementBytes > 1) tables_[k] ^= hn::LoadDup128(kStrip, high + 16 * k);
    }
  }

  [[nodiscard]] HWY_INLINE Elements times(Elements x) const {
    Elements bytes[2] = {hn::Zero(kElements), hn::Zero(kElements)};
    HYPERBMS_UNROLL_VECTORS
    for (size_t nibble = 0; nibble < 2 * kElementBytes; ++nibble, x = hn::ShiftRight<4>(x)) {
      const bool is_last = nibble + 1 == 2 * kElementBytes;
      const Strip index = hn::BitCast(kStrip, is_last ? x : x & hn::Set(kElements, 15));
      HYPERBMS_UNROLL_VECTORS
      for (size_t byte = 0; byte < kElementBytes; ++byte) {
        bytes[byte] ^= hn::BitCast(
            kElements, hn::TableLookupBytes(tables_[nibble * kElementBytes + byte], index));
      }
    }
    return bytes[0] ^ hn::ShiftLeft<8>(bytes[1]);
  }

 private:
  Strip tables_[2 * kElementBytes * kElementBytes];
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
