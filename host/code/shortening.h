// An item that is *shortened* at the front lacks its first symbols, which are zeros. Whatever works
// on whole items takes it once it has those back, and is told its *start*: how many they are.
#pragma once

#include <cstring>

#include "code/bit_runs.h"
#include "code/packing.h"

namespace hyperbms {

/// Copies items of whole bytes to the ends of `bytes` that start with zeros, with no branch on
/// their lengths. Item k ends at `items + offsets[k + 1]`, and may be read from `bytes` before that
/// to kLengthenedLine after. Each copy starts on such a line, and all of its last may be written.
using Lengthener = void(const uint8_t* items, const size_t* offsets, size_t count, size_t bytes,
                        uint8_t* whole, size_t stride);
inline constexpr size_t kLengthenedLine = 64;
/// A Lengthener takes no more bytes than this. Beside longer items a branch costs little.
inline constexpr size_t kMaxLengthened = 1024;

/// A word or a message, in all its lengths.
struct Shortening {
  Packing packing;
  size_t symbols;  ///< of a whole item

  [[nodiscard]] size_t bytes(size_t start = 0) const { return packing.bytes(symbols - start); }

  /// Makes a whole item of a shortened one. The two must not overlap.
  void lengthen(const uint8_t* item, size_t start, uint8_t* whole) const {
    const size_t offset = start * packing.bits;
    if (offset % 8 == 0) {
      std::memset(whole, 0, offset / 8);
      std::memcpy(whole + offset / 8, item, bytes(start));
      return;
    }
    std::memset(whole, 0, bytes());
    copy_bits(item, 0, whole, offset, (symbols - start) * packing.bits, order());
  }
  /// Writes the symbols of a whole item from `start` on. The padding after them is either
  /// left alone, or that of the whole item.
  void shorten(const uint8_t* whole, size_t start, uint8_t* item) const {
    if (start * packing.bits % 8 == 0)
      return void(std::memcpy(item, whole + start * packing.bits / 8, bytes(start)));
    copy_bits(whole, start * packing.bits, item, 0, (symbols - start) * packing.bits, order());
  }

 private:
  [[nodiscard]] BitOrder order() const {
    return packing.big_endian ? BitOrder::high_first : BitOrder::low_first;
  }
};

}  // namespace hyperbms
