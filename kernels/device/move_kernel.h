// Moves bits between a message, a parity and their places in a record, by a table.
#pragma once

#include "code/batch.h"
#include "kernels/device/quad.h"

namespace hyperbms::kernels {

/// Bits that go from one or two inputs to a record, a *unit* of one or four bytes at a time.
struct BitMoves {
  /// Some bits of a unit, which lie side by side in an input.
  struct Piece {
    uint32_t from;  ///< the byte with the first of them
    uint32_t mask;  ///< their places in the unit
    uint8_t input;
    uint8_t first_bit;  ///< in that byte
    uint8_t lowest;     ///< of the places
  };
  /// A unit that is written: a constant, and the pieces up to those of the next target.
  struct Target {
    static constexpr uint32_t kNowhere = UINT32_MAX;

    uint32_t to;  ///< its first byte
    uint32_t first_piece;
    uint32_t constant;
  };

  static constexpr uint32_t kWordBytes = sizeof(uint32_t);

  /// Units are aligned in memory, so there are `target_count` targets for each remainder that the
  /// address of a record can leave by four. One more ends the pieces of the last.
  const Target* targets;
  const Piece* pieces;
  uint32_t target_count;
  uint32_t word_count;  ///< so many targets at the start have four bytes, and the others one
  bool adds;            ///< to what is there
};

/// A thread writes one unit in each of some records, and its neighbour the next unit. The records
/// lie four apart, so they are all aligned alike, whatever their strides. Words and single bytes
/// share a launch, or else each sector at a record's edge would go to memory twice.
struct MoveKernel {
  static constexpr uint32_t kRecords = 32;
  static constexpr uint32_t kApart = BitMoves::kWordBytes;

  BitMoves moves;
  Items from[2], to;
  uint32_t count;

  [[nodiscard]] size_t threads() const {
    const size_t groups = (size_t{count} + kRecords * kApart - 1) / (kRecords * kApart);
    return groups * kApart * moves.target_count;
  }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const auto team = static_cast<uint32_t>(thread / moves.target_count);
    const uint32_t unit = static_cast<uint32_t>(thread) - team * moves.target_count;
    const uint32_t first = team / kApart * kApart * kRecords + team % kApart;
    const BitMoves::Target* const target =
        moves.targets + (skew_of<uint32_t>(to.item(first)) * moves.target_count + unit);
    if (target->to == BitMoves::Target::kNowhere) return;
    unit < moves.word_count ? move_all<uint32_t>(target, first) : move_all<uint8_t>(target, first);
  }

 private:
  template <class Unit>
  HYPERBMS_SHARED static uint32_t skew_of(const uint8_t* address) {
    return static_cast<uint32_t>(reinterpret_cast<uintptr_t>(address)) % sizeof(Unit);
  }

  template <class Unit>
  HYPERBMS_SHARED void move_all(const BitMoves::Target* target, uint32_t first) const {
    if (first + (kRecords - 1) * kApart < count) return move<Unit, kRecords>(target, first);
    HYPERBMS_KEEP_LOOP
    for (; first < count; first += kApart) move<Unit, 1>(target, first);
  }

  template <class Unit, uint32_t kCount>
  HYPERBMS_SHARED void move(const BitMoves::Target* target, uint32_t first) const {
    uint8_t* const out = &to.byte(first, target->to);
    const size_t stride = kApart * to.stride;
    uint32_t units[kCount];
    HYPERBMS_UNROLL
    for (uint32_t& unit : units) unit = target->constant;
    HYPERBMS_KEEP_LOOP
    for (uint32_t at = target[0].first_piece; at < target[1].first_piece; ++at)
      add_piece<Unit>(moves.pieces[at], first, units);
    if (moves.adds) {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kCount; ++k) units[k] ^= load<Unit>(out + k * stride);
    }
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kCount; ++k) store(out + k * stride, static_cast<Unit>(units[k]));
  }

  template <class Unit, uint32_t kCount>
  HYPERBMS_SHARED void add_piece(BitMoves::Piece piece, uint32_t first,
                                 uint32_t (&units)[kCount]) const {
    const Items input = piece.input == 0 ? from[0] : from[1];
    const uint8_t* in = &input.byte(first, piece.from);
    const uint32_t shift = 8 * skew_of<Unit>(in) + piece.first_bit;
    in -= skew_of<Unit>(in);
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kCount; ++k, in += kApart * input.stride) {
      if constexpr (sizeof(Unit) == 1) {
        add_masked(units[k], funnel(*in, *in, shift - piece.lowest), piece.mask);
      } else {
        const uint32_t bits = funnel(load<Unit>(in), load<Unit>(in + sizeof(Unit)), shift);
        add_masked(units[k], bits << piece.lowest, piece.mask);
      }
    }
  }
};

}  // namespace hyperbms::kernels
