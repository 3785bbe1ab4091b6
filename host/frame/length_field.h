// The field in which a packet says its length.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace hyperbms {

enum class LengthField {
  none,
  byte,
  golay,  ///< a word of Golay's (24,12) code: the parity, four flags, and that byte
};

constexpr size_t bytes_of(LengthField field) {
  return field == LengthField::golay ? 3 : field == LengthField::byte ? 1 : 0;
}

/// The field for 12 bits of data, or for a byte. Its first bit is the highest.
constexpr uint32_t field_for(LengthField field, uint32_t data) {
  constexpr uint32_t kGolaySums[] = {0x8ed, 0x1db, 0x3b5, 0x769, 0xed1, 0xda3,
                                     0xb47, 0x68f, 0xd1d, 0xa3b, 0x477, 0xffe};
  uint32_t parity = 0;
  for (const uint32_t sum : kGolaySums) parity = parity << 1 | std::popcount(data & sum) % 2;
  return field == LengthField::golay ? parity << 12 | data : data;
}

}  // namespace hyperbms
