#pragma once

#include <cstddef>

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The seats that solving left for a group of words, in rows: t times y, then the values, then x.
/// After words with erasures there follow a row that is zero for a word with no pattern, and the
/// values of the erasures.
struct Patterns {
  const Element* data = nullptr;
  size_t word_stride = 0;
  size_t seat_stride = 0;

  static constexpr int verdict_row(int t) { return 3 * t; }
  static constexpr int fill_row(int t, int erasure) { return 3 * t + 1 + erasure; }

  [[nodiscard]] constexpr Patterns from(size_t word) const {
    return {data + word * word_stride, word_stride, seat_stride};
  }
  /// Of the first word.
  [[nodiscard]] constexpr Element row(int index) const { return data[index * seat_stride]; }

  /// Of the error in a seat that is not empty; negative if it is outside the stored cells.
  [[nodiscard]] constexpr int32_t position(const Plan& plan, int seat) const {
    const int32_t column = plan.cell_of_y[row(seat)];
    if (plan.one_row) return column;
    const int32_t cell = plan.cell_of_x[row(2 * plan.t + seat)] + column;
    return cell < 0 ? cell : plan.position_of_cell[cell];
  }
  [[nodiscard]] constexpr Symbol change(const Plan& plan, int seat) const {
    return plan.symbol_degree == 1 ? 1 : plan.symbol_of_element[row(plan.t + seat)];
  }
};

/// Writes the rows of Patterns, `step` apart, from the workspace of a single lane.
template <class Workspace>
HYPERBMS_SHARED void write_pattern(const Plan& plan, const Workspace& work, bool is_wrong,
                                   bool with_erasures, Element* rows, size_t step) {
  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < 3 * plan.t; ++k) rows[k * step] = work.y[k];
  if (!with_erasures) return;
  rows[Patterns::verdict_row(plan.t) * step] = is_wrong ? 0 : 1;
  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < plan.row_length[0]; ++k)
    rows[Patterns::fill_row(plan.t, k) * step] = k < work.erasures ? work.fills[k] : 0;
}

/// One word's errors as positions, with the symbols to add there.
template <int kCapacity>
struct Correction {
  int32_t positions[kCapacity];
  Symbol changes[kCapacity];

  /// Returns the number of errors in the first word; -1 if one is outside the stored cells.
  int read_seats(const Plan& plan, const Patterns& patterns) {
    int count = 0;
    HYPERBMS_UNROLL_SHORT
    for (int seat = 0; seat < kCapacity; ++seat) {
      if (seat == plan.t || patterns.row(seat) == 0) break;
      const int32_t position = patterns.position(plan, seat);
      if (position < 0) return -1;
      positions[seat] = position;
      changes[seat] = patterns.change(plan, seat);
      ++count;
    }
    return count;
  }

  /// The same for a word without erasures; -1 too if it has no pattern, or one past `limit`.
  int read(const Plan& plan, const Patterns& patterns, size_t word, int limit) {
    const int count = read_seats(plan, patterns.from(word));
    return count == 0 || count > limit ? -1 : count;
  }
};

}  // namespace hyperbms::lockstep
