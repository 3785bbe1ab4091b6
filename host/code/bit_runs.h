// Runs of bits that start anywhere in a byte.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "code/placement.h"

namespace hyperbms {

struct BitRun {
  size_t offset;
  size_t length;

  bool operator==(const BitRun&) const = default;
};

/// Adds a run to a list, as a part of the last one if it goes on from that.
inline void append_bits(std::vector<BitRun>& runs, BitRun next) {
  if (runs.empty() || runs.back().offset + runs.back().length != next.offset)
    runs.push_back({next.offset, 0});
  runs.back().length += next.length;
}

inline bool bit_at(const uint8_t* bytes, size_t offset, BitOrder order) {
  return (bytes[offset / 8] >> address_of(offset, order) % 8 & 1) != 0;
}

/// The mask of the first 0 to 8 bits of a byte.
inline uint8_t first_bits(size_t count, BitOrder order) {
  return order == BitOrder::high_first ? 0xff00 >> count : (1 << count) - 1;
}

/// The eight bits from an offset on. It reads the next byte only if it needs that.
inline uint8_t byte_at(const uint8_t* bytes, size_t offset, BitOrder order) {
  const unsigned near = bytes[offset / 8], far = bytes[(offset + 7) / 8], shift = offset % 8;
  return order == BitOrder::high_first ? (near << 8 | far) >> (8 - shift)
                                       : (far << 8 | near) >> shift;
}

/// A byte with its bits in the other order.
inline uint8_t mirrored(uint8_t byte) {
  const unsigned halves = byte << 4 | byte >> 4,
                 pairs = (halves & 0x33) << 2 | (halves & 0xcc) >> 2;
  return static_cast<uint8_t>((pairs & 0x55) << 1 | (pairs & 0xaa) >> 1);
}

inline void flip_bit(uint8_t* bytes, size_t offset, BitOrder order) {
  bytes[offset / 8] ^= 1U << address_of(offset, order) % 8;
}

/// Copies `length` bits from one offset to another, and reads and changes no other byte or bit.
void copy_bits(const uint8_t* from, size_t from_offset, uint8_t* to, size_t to_offset,
               size_t length, BitOrder order);

/// Copies `count` bytes that start `shift` bits into `from`, each exclusive-ored with `flip`. It
/// reads one byte more than that.
void copy_shifted(const uint8_t* from, unsigned shift, uint8_t* to, size_t count, BitOrder order,
                  uint8_t flip);

inline void invert_bytes(std::span<uint8_t> bytes) {
  for (uint8_t& byte : bytes) byte = ~byte;
}

/// Exclusive-ors `count` bytes of `from` into `to`.
void add_bytes(const uint8_t* from, uint8_t* to, size_t count);
/// Writes the exclusive-or of two strings to a third that overlaps neither.
void sum_bytes(const uint8_t* first, const uint8_t* second, uint8_t* sum, size_t count);

/// Counts the bits in which two strings of `count` bytes differ.
size_t count_differences(const uint8_t* first, const uint8_t* second, size_t count);

}  // namespace hyperbms
