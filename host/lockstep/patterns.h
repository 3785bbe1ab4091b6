#pragma once

#include <cstddef>

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The slots that `solve` left for a group of words, in the order of Workspace: t times y, then the
/// values, then x.
struct Patterns {
  const Element* data = nullptr;
  size_t word_stride = 0;
  size_t slot_stride = 0;

  [[nodiscard]] constexpr Patterns from(size_t word) const {
    return {data + word * word_stride, word_stride, slot_stride};
  }
};

/// One word's errors as positions, with the symbols to add there.
template <int kCapacity>
struct Correction {
  int32_t positions[kCapacity];
  Symbol changes[kCapacity];

  /// Returns the number of errors; -1 if the word has no pattern, one of more than `limit` errors,
  /// or one that leaves the stored cells.
  HYPERBMS_SHARED int read(const Plan& plan, const Patterns& patterns, size_t word, int limit) {
    const Element* y = patterns.data + word * patterns.word_stride;
    const size_t block = plan.t * patterns.slot_stride;
    int count = 0;
    HYPERBMS_UNROLL_SHORT
    for (int slot = 0; slot < kCapacity; ++slot) {
      if (slot == plan.t || *y == 0) break;
      const int32_t cell = plan.cell_of_x[y[2 * block]] + plan.cell_of_y[*y];
      if (cell < 0 || plan.position_of_cell[cell] < 0) return -1;
      positions[slot] = plan.position_of_cell[cell];
      changes[slot] = plan.symbol_of_element[y[block]];
      y += patterns.slot_stride;
      ++count;
    }
    return count == 0 || count > limit ? -1 : count;
  }
};

}  // namespace hyperbms::lockstep
