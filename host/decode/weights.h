// Whether the weights of many words are odd, which the last bit of an extended code is for.
#pragma once

#include <cstring>

#include "circuit/word_bytes.h"

namespace hyperbms {

/// The words that are screened or encoded together, while they stay in the cache.
inline constexpr size_t kModifiedTile = 256;

/// Adds some bytes of each of `count` items to its entry of `sums`, as far as they have `bits`.
inline void add_stretch(const Items& items, Stretch stretch, size_t count,
                        uint8_t* __restrict sums) {
  const auto [offset, length, bits] = stretch;
  if (items.stride == 1) {
    for (size_t byte = offset; byte < offset + length; ++byte) {
      const uint8_t* const row = &items.byte(0, byte);
      for (size_t k = 0; k < count; ++k) sums[k] ^= row[k] & bits;
    }
    return;
  }
  for (size_t k = 0; k < count; ++k) {
    const uint8_t* const bytes = &items.byte(k, offset);
    uint64_t sum = 0, eight = 0;
    size_t byte = 0;
    for (; byte + sizeof eight <= length; byte += sizeof eight, sum ^= eight)
      std::memcpy(&eight, bytes + byte, sizeof eight);
    for (; byte < length; ++byte) sum ^= bytes[byte];
    for (const int half : {32, 16, 8}) sum ^= sum >> half;
    sums[k] ^= sum & bits;
  }
}

/// Makes each of some bytes 1 if an odd number of its bits are set, and otherwise 0.
inline void fold_to_parities(uint8_t* bytes, size_t count) {
  for (size_t k = 0; k < count; ++k) {
    uint8_t byte = bytes[k];
    byte ^= byte >> 4, byte ^= byte >> 2, byte ^= byte >> 1;
    bytes[k] = byte & 1;
  }
}

}  // namespace hyperbms
