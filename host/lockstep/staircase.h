#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// One row of every lane's footprint, in unary: a mask for each point that can belong to it.
template <class Mask>
struct StaircaseRow {
  Mask points[kMaxPlaneErrors];

  HYPERBMS_SHARED Mask contains(int j) const { return j < kMaxPlaneErrors ? points[j] : Mask{}; }

  HYPERBMS_SHARED Mask has_length(int length) const {
    return (length == 0 ? ~Mask{} : contains(length - 1)) & ~contains(length);
  }
};

/// The footprint of every lane.
template <class Mask>
struct Staircase {
  static constexpr int kT = kMaxPlaneErrors;

  StaircaseRow<Mask> rows[kT + 1];  ///< the last is always empty

  /// A choice made with this cannot be compiled into an index, which a GPU would serve from memory.
  HYPERBMS_SHARED static Mask all_if(bool condition) { return condition ? ~Mask{} : Mask{}; }

  /// A row whose index is not known when compiling, and may lie past the last.
  HYPERBMS_SHARED StaircaseRow<Mask> row(int index) const {
    StaircaseRow<Mask> found;
    HYPERBMS_UNROLL_SHORT
    for (int j = 0; j < kT; ++j) {
      found.points[j] = Mask{};
      HYPERBMS_UNROLL_SHORT
      for (int i = 0; i < kT; ++i) {
        if (j < max_row_length(i))
          found.points[j] = found.points[j] | (rows[i].points[j] & all_if(i == index));
      }
    }
    return found;
  }

  /// Makes row `index` at least `length` long.
  HYPERBMS_SHARED void lengthen(Mask where, int index, int length) {
    HYPERBMS_UNROLL_SHORT
    for (int i = 0; i < kT; ++i) {
      HYPERBMS_UNROLL_SHORT
      for (int j = 0; j < kT; ++j) {
        if (j >= max_row_length(i)) continue;
        rows[i].points[j] = rows[i].points[j] | (where & all_if(i == index && j < length));
      }
    }
  }

  /// Whether row i is shorter than the one before, so that f_i belongs to the minimal set.
  HYPERBMS_SHARED Mask has_corner(int i) const {
    if (i == 0) return ~Mask{};
    Mask shorter{};
    HYPERBMS_UNROLL_SHORT
    for (int j = 0; j < kT; ++j) {
      if (j < max_row_length(i - 1))
        shorter = shorter | (rows[i - 1].points[j] & ~rows[i].points[j]);
    }
    return shorter;
  }

  /// Whether the footprint stays within t points if it takes in the rectangle up to (i, j).
  HYPERBMS_SHARED Mask has_room_for(int i, int j, int t) const {
    // at_least[k]: k + 1 or more of its points lie outside the rectangle.
    Mask at_least[kT];
    HYPERBMS_UNROLL_SHORT
    for (Mask& count : at_least) count = Mask{};
    HYPERBMS_UNROLL_SHORT
    for (int row = 0; row < kT; ++row) {
      HYPERBMS_UNROLL_SHORT
      for (int column = 0; column < kT; ++column) {
        if (column >= max_row_length(row) || (row <= i && column <= j)) continue;
        const Mask point = rows[row].points[column];
        HYPERBMS_UNROLL_SHORT
        for (int k = kT - 1; k > 0; --k) at_least[k] = at_least[k] | (at_least[k - 1] & point);
        at_least[0] = at_least[0] | point;
      }
    }
    Mask room{};
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < kT; ++k) {
      room = room | (~at_least[k] & all_if(k == t - (i + 1) * (j + 1)));
    }
    return room;
  }
};

}  // namespace hyperbms::lockstep
