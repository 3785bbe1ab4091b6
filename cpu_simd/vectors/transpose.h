// Transposition, between words that lie one after another and slots that hold one byte of each.
#pragma once

#include "circuit/circuit.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// The side of the square that byte shuffles can transpose: they stay within 128 bits.
inline constexpr size_t kBlock = Circuit::kBlock;

/// A vector of 16-byte blocks that lie `gap` apart in memory.
template <class Tag>
HWY_INLINE hn::Vec<Tag> gather_blocks(Tag tag, const uint8_t* first, size_t gap) {
  if constexpr (hn::MaxLanes(Tag{}) == kBlock) {
    return hn::LoadU(tag, first);
  } else {
    const hn::Half<Tag> half;
    const uint8_t* second = first + hn::MaxLanes(half) / kBlock * gap;
    return hn::Combine(tag, gather_blocks(half, second, gap), gather_blocks(half, first, gap));
  }
}

template <class Tag>
HWY_INLINE void scatter_blocks(Tag tag, hn::Vec<Tag> blocks, uint8_t* first, size_t gap) {
  if constexpr (hn::MaxLanes(Tag{}) == kBlock) {
    hn::StoreU(blocks, tag, first);
  } else {
    const hn::Half<Tag> half;
    scatter_blocks(half, hn::LowerHalf(half, blocks), first, gap);
    scatter_blocks(half, hn::UpperHalf(half, blocks), first + hn::MaxLanes(half) / kBlock * gap,
                   gap);
  }
}

/// Four perfect shuffles transpose a 16 x 16 square, in every block of the vectors at once.
template <class Vector>
HWY_INLINE void transpose_blocks(Vector (&rows)[kBlock]) {
  const hn::DFromV<Vector> tag;
  HYPERBMS_UNROLL_VECTORS
  for (int round = 0; round < 4; ++round) {
    Vector next[kBlock];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kBlock / 2; ++k) {
      next[2 * k] = hn::InterleaveLower(tag, rows[k], rows[k + kBlock / 2]);
      next[2 * k + 1] = hn::InterleaveUpper(tag, rows[k], rows[k + kBlock / 2]);
    }
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kBlock; ++k) rows[k] = next[k];
  }
}

/// Transposes 16 bytes of each of kWidth words, which lie `stride` apart, into 16 slots.
HWY_INLINE void words_to_slots(const uint8_t* words, size_t stride, Slot* slots) {
  Bytes rows[kBlock];
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kBlock; ++k)
    rows[k] = gather_blocks(kBytes, words + k * stride, kBlock * stride);
  transpose_blocks(rows);
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kBlock; ++k) write(slots[k], rows[k]);
}

HWY_INLINE void slots_to_words(const Slot* slots, uint8_t* words, size_t stride) {
  Bytes rows[kBlock];
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kBlock; ++k) rows[k] = read(slots[k]);
  transpose_blocks(rows);
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kBlock; ++k)
    scatter_blocks(kBytes, rows[k], words + k * stride, kBlock * stride);
}

/// Exchanges the bit within a byte with the index of the vector: eight vectors of bytes become
/// eight bit planes, and back.
HWY_INLINE void transpose_bits(Bytes (&rows)[8]) {
  const hn::Repartition<uint64_t, ByteTag> wide;
  HYPERBMS_UNROLL_VECTORS
  for (int shift = 1; shift < 8; shift *= 2) {
    const Bytes mask = hn::Set(kBytes, shift == 1 ? 0x55 : shift == 2 ? 0x33 : 0x0f);
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < 8; ++k) {
      if ((k & shift) != 0) continue;
      const Bytes lowered =
          hn::BitCast(kBytes, hn::ShiftRightSame(hn::BitCast(wide, rows[k]), shift));
      const Bytes moved = (lowered ^ rows[k + shift]) & mask;
      rows[k + shift] = rows[k + shift] ^ moved;
      rows[k] = rows[k] ^ hn::BitCast(kBytes, hn::ShiftLeftSame(hn::BitCast(wide, moved), shift));
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
