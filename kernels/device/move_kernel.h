// Moves bits between a message, a parity and their places in a record, by a table of runs.
#pragma once

#include "code/batch.h"
#include "lockstep/lanes.h"

namespace hyperbms::kernels {

/// Bits that go from one record to another: a message into its word, a parity into its frame.
struct BitMoves {
  /// Some bits of a byte, turned to the right.
  struct Piece {
    uint32_t from;
    uint8_t turn;
    uint8_t mask;  ///< after the turn
  };
  /// A byte that is written: a constant, and the pieces up to those of the next target.
  struct Target {
    uint32_t to;
    uint32_t first_piece;
    uint32_t constant;
  };

  const Target* targets;  ///< with one more at the end
  const Piece* pieces;
  uint32_t target_count;
  bool adds;  ///< to the byte that is there
};

/// A thread takes one byte of a few records, and its neighbour the next byte.
struct MoveKernel {
  static constexpr uint32_t kRecords = 8;

  BitMoves moves;
  Items from, to;
  uint32_t count;

  [[nodiscard]] size_t threads() const {
    return (size_t{count} + kRecords - 1) / kRecords * moves.target_count;
  }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const size_t first = thread / moves.target_count * kRecords;
    const size_t records = count - first;
    const BitMoves::Target* const target = moves.targets + thread % moves.target_count;
    uint8_t* const out = &to.byte(first, target->to);

    uint32_t bytes[kRecords];
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kRecords; ++k)
      bytes[k] = target->constant ^ (moves.adds && k < records ? out[k * to.stride] : 0);
    HYPERBMS_KEEP_LOOP
    for (uint32_t at = target[0].first_piece; at < target[1].first_piece; ++at) {
      const BitMoves::Piece piece = moves.pieces[at];
      const uint8_t* const in = &from.byte(first, piece.from);
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kRecords; ++k) {
        if (k < records) bytes[k] ^= in[k * from.stride] * 0x101U >> piece.turn & piece.mask;
      }
    }
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kRecords; ++k) {
      if (k < records) out[k * to.stride] = static_cast<uint8_t>(bytes[k]);
    }
  }
};

}  // namespace hyperbms::kernels
