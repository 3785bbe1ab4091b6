// Converts between one symbol an integer and packed bytes, for symbols of up to 8 bits. Every step
// halves or doubles the number of vectors, so one recursion serves each pair of widths.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "cpu_simd/dispatch/symbol_arrays.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

inline constexpr hn::ScalableTag<uint16_t> kPairs;

/// The symbols of one vector of packed bytes, and the steps on them.
template <unsigned kBits>
class SymbolBlock {
 public:
  static constexpr size_t kSymbols = kWidth * 8 / kBits;

  explicit SymbolBlock(bool big_endian) : big_endian_(big_endian) {}

  /// Bytes that hold `kFilled` bits of symbols each. `seen` gains every bit of the integers.
  template <size_t kIntegerBytes, unsigned kFilled = 8>
  HWY_INLINE Bytes pack(const uint8_t* integers, Bytes& seen) const {
    if constexpr (kFilled == kBits) {
      return low_bytes<kIntegerBytes>(integers, seen);
    } else {
      constexpr unsigned kHalf = kFilled / 2;
      const Bytes first = pack<kIntegerBytes, kHalf>(integers, seen);
      const Bytes second =
          pack<kIntegerBytes, kHalf>(integers + kWidth * kIntegerBytes * kHalf / kBits, seen);
      return hn::ConcatEven(kBytes, join<kHalf>(second), join<kHalf>(first));
    }
  }

  template <unsigned kFilled = 8>
  HWY_INLINE void unpack(Bytes packed, uint8_t* symbols) const {
    if constexpr (kFilled == kBits) {
      hn::StoreU(packed, kBytes, symbols);
    } else {
      constexpr unsigned kHalf = kFilled / 2;
      const hn::Half<ByteTag> half;
      unpack<kHalf>(split<kHalf>(hn::PromoteTo(kPairs, hn::LowerHalf(half, packed))), symbols);
      unpack<kHalf>(split<kHalf>(hn::PromoteTo(kPairs, hn::UpperHalf(half, packed))),
                    symbols + kWidth * kHalf / kBits);
    }
  }

 private:
  template <size_t kIntegerBytes>
  HWY_INLINE static Bytes low_bytes(const uint8_t* integers, Bytes& seen) {
    if constexpr (kIntegerBytes == 1) {
      const Bytes loaded = hn::LoadU(kBytes, integers);
      seen = hn::Or(seen, loaded);
      return loaded;
    } else {
      const Bytes first = low_bytes<kIntegerBytes / 2>(integers, seen);
      return hn::ConcatEven(
          kBytes, low_bytes<kIntegerBytes / 2>(integers + kWidth * kIntegerBytes / 2, seen), first);
    }
  }

  /// Each even byte takes in the one after it.
  template <unsigned kHalf>
  HWY_INLINE Bytes join(Bytes bytes) const {
    const auto pairs = hn::BitCast(kPairs, bytes);
    return hn::BitCast(kBytes, big_endian_
                                   ? hn::Or(hn::ShiftLeft<kHalf>(pairs), hn::ShiftRight<8>(pairs))
                                   : hn::Or(pairs, hn::ShiftRight<8 - kHalf>(pairs)));
  }

  template <unsigned kHalf>
  HWY_INLINE Bytes split(hn::Vec<decltype(kPairs)> pairs) const {
    const auto both = big_endian_ ? hn::Or(hn::ShiftRight<kHalf>(pairs), hn::ShiftLeft<8>(pairs))
                                  : hn::Or(pairs, hn::ShiftLeft<8 - kHalf>(pairs));
    return hn::And(hn::BitCast(kBytes, both), hn::Set(kBytes, (1U << kHalf) - 1));
  }

  bool big_endian_;
};

/// Calls `convert(from, to)` for each block of each row. A row's last block runs on into the next
/// row, which is written after it; only at the end of the arrays does it go by way of copies.
template <size_t kFromBlock, size_t kToBlock, class Convert>
HWY_INLINE void for_each_block(const uint8_t* from, size_t from_row, uint8_t* to, size_t to_row,
                               size_t rows, Convert convert) {
  std::array<uint8_t, kFromBlock> last_from;
  std::array<uint8_t, kToBlock> last_to;
  for (size_t row = 0; row < rows; ++row) {
    size_t read = row * from_row;
    for (size_t written = row * to_row; written < (row + 1) * to_row;
         written += kToBlock, read += kFromBlock) {
      const size_t to_read = rows * from_row - read, to_write = rows * to_row - written;
      const bool is_last = to_read < kFromBlock || to_write < kToBlock;
      if (is_last) {
        last_from.fill(0);
        std::memcpy(last_from.data(), from + read, std::min(to_read, kFromBlock));
      }
      convert(is_last ? last_from.data() : from + read, is_last ? last_to.data() : to + written);
      if (is_last) std::memcpy(to + written, last_to.data(), std::min(to_write, kToBlock));
    }
  }
}

template <unsigned kBits, size_t kIntegerBytes>
uint64_t pack_rows(const SymbolRows& rows, const uint8_t* integers, uint8_t* packed) {
  const SymbolBlock<kBits> block(rows.packing.big_endian);
  const size_t row_bytes = rows.packing.bytes(rows.symbols);
  Bytes seen = hn::Zero(kBytes);
  for_each_block<SymbolBlock<kBits>::kSymbols * kIntegerBytes, kWidth>(
      integers, rows.symbols * kIntegerBytes, packed, row_bytes, rows.count,
      [&](const uint8_t* from, uint8_t* to)
          HWY_ATTR { hn::StoreU(block.template pack<kIntegerBytes>(from, seen), kBytes, to); });
  if (const uint8_t padding = rows.packing.padding(rows.symbols); padding != 0) {
    for (size_t row = 1; row <= rows.count; ++row) packed[row * row_bytes - 1] &= ~padding;
  }
  Slot lanes;
  write(lanes, seen);
  uint64_t bits = 0;
  for (size_t k = 0; k < kWidth; ++k) bits |= uint64_t{lanes.bytes[k]} << 8 * (k % kIntegerBytes);
  return bits;
}

template <unsigned kBits>
void unpack_rows(const SymbolRows& rows, const uint8_t* packed, uint8_t* symbols) {
  const SymbolBlock<kBits> block(rows.packing.big_endian);
  for_each_block<kWidth, SymbolBlock<kBits>::kSymbols>(
      packed, rows.packing.bytes(rows.symbols), symbols, rows.symbols, rows.count,
      [&](const uint8_t* from, uint8_t* to)
          HWY_ATTR { block.unpack(hn::LoadU(kBytes, from), to); });
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
