#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The footprint of every lane, as a mask for each point that can belong to it.
template <class Mask>
struct Staircase {
  static constexpr int kT = kMaxPlaneErrors;

  Mask points[kT][kT];

  HYPERBMS_SHARED Mask contains(int i, int j) const {
    return j < max_row_length(i) ? points[i][j] : Mask{};
  }

  /// Whether row i has exactly `length` points.
  HYPERBMS_SHARED Mask has_length(int i, int length) const {
    return (length == 0 ? ~Mask{} : contains(i, length - 1)) & ~contains(i, length);
  }

  /// Whether row i is shorter than the one before, so that f_i belongs to the minimal set.
  HYPERBMS_SHARED Mask has_corner(int i) const {
    if (i == 0) return ~Mask{};
    Mask shorter{};
    HYPERBMS_UNROLL
    for (int j = 0; j < max_row_length(i - 1); ++j) {
      shorter = shorter | (contains(i - 1, j) & ~contains(i, j));
    }
    return shorter;
  }

  /// Whether the footprint stays within t points if it takes in the rectangle up to (i, j).
  HYPERBMS_SHARED Mask has_room_for(int i, int j, int t) const {
    // more_than[k] counts in unary, from the rectangle and the kT - t points that t withholds.
    const int taken = (i + 1) * (j + 1) + kT - t;
    if (taken > kT) return Mask{};
    Mask more_than[kT + 1];
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) more_than[k] = k < taken ? ~Mask{} : Mask{};
    HYPERBMS_UNROLL
    for (int row = 0; row < kT; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < max_row_length(row); ++column) {
        if (row <= i && column <= j) continue;
        HYPERBMS_UNROLL
        for (int k = kT; k > 0; --k) {
          more_than[k] = more_than[k] | (more_than[k - 1] & points[row][column]);
        }
      }
    }
    return ~more_than[kT];
  }
};

}  // namespace hyperbms::lockstep
