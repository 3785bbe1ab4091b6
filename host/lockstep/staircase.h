#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The footprint of every lane, in unary: a mask for each point that can belong to it.
template <class Lanes>
struct Staircase {
  using Mask = typename Lanes::Mask;
  static constexpr int kT = kMaxSmallGridErrors;

  Mask points[kT * kT];  ///< row by row

  /// A row counts as going on to the left of column 0.
  HYPERBMS_SHARED Mask contains(int i, int j) const {
    if (j < 0) return ~Mask{};
    return j < max_row_length(i) ? Lanes::at(points, kT * kT, i * kT + j) : Mask{};
  }

  /// A row that is known when compiling leaves a GPU fewer points to choose among.
  template <int kRow>
  HYPERBMS_SHARED Mask row_contains(int j) const {
    constexpr int kLength = max_row_length(kRow);
    if (j < 0) return ~Mask{};
    return j < kLength ? Lanes::at(points + kRow * kT, kLength, j) : Mask{};
  }

  /// Adds a point, and returns the lanes to which it is new.
  HYPERBMS_SHARED Mask add(Mask where, int i, int j) {
    const Mask added = where & ~points[i * kT + j];
    points[i * kT + j] = points[i * kT + j] | where;
    return added;
  }

  /// Whether row `upper` is longer than row `lower` by more than `margin`.
  HYPERBMS_SHARED Mask overhangs(int upper, int lower, int margin) const {
    Mask longer{};
    HYPERBMS_UNROLL_SHORT
    for (int j = 0; j < kT; ++j)
      longer = longer | (contains(upper, j + margin) & ~contains(lower, j));
    return longer;
  }

  /// Whether row i is shorter than the one before, so that f_i belongs to the minimal set.
  HYPERBMS_SHARED Mask has_corner(int i) const { return i == 0 ? ~Mask{} : overhangs(i - 1, i, 0); }
};

}  // namespace hyperbms::lockstep
