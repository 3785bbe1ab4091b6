// Runs of bits that start anywhere in a byte.
#pragma once

#include <cstddef>
#include <cstdint>

#include "code/placement.h"

namespace hyperbms {

inline bool bit_at(const uint8_t* bytes, size_t offset, BitOrder order) {
  return (bytes[offset / 8] >> address_of(offset, order) % 8 & 1) != 0;
}

inline void flip_bit(uint8_t* bytes, size_t offset, BitOrder order) {
  bytes[offset / 8] ^= 1U << address_of(offset, order) % 8;
}

/// Copies `length` bits from one offset to another, and reads and changes no other byte or bit.
void copy_bits(const uint8_t* from, size_t from_offset, uint8_t* to, size_t to_offset,
               size_t length, BitOrder order);

/// Exclusive-ors `count` bytes of `from` into `to`.
void add_bytes(const uint8_t* from, uint8_t* to, size_t count);

}  // namespace hyperbms
