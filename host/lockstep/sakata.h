// Berlekamp-Massey-Sakata under lex for t <= 4, as one masked step for each point of B.
//
// There is one polynomial f_a for each a = 0..4, with leading point (a, d_a), where d_a is the
// length of row a of the footprint, and one auxiliary g_b for each row b. At l = (i, j), f_a pairs
// with g_(i-a) as in Berlekamp-Massey along X2. Where d_a = d_(a-1), f_a is X1 * f_(a-1).
//
// The lengths differ from lane to lane, so a shift by one of them is a sum over its possible values
// under masks. Products are the main cost: each is made once and then added at every shift.
#pragma once

#include "lockstep/staircase.h"
#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

template <class Lanes>
class Sakata {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;
  static constexpr int kT = kMaxPlaneErrors;

  /// The columns that a row of f_a can use. Its rows before a are all in the footprint, so none of
  /// them is longer than kT - a + 1.
  HYPERBMS_SHARED static constexpr int width(int a, int row) {
    return row == a ? max_row_length(a) + 1 : kT - a + 1;
  }

  HYPERBMS_SHARED const Staircase<Mask>& footprint() const { return footprint_; }
  /// The coefficient of X1^row X2^column in f_a. Only where row a has a corner is f_a up to date.
  HYPERBMS_SHARED const Element& coefficient(int a, int row, int column) const {
    return f_[a][row][column];
  }

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, Array table) {
    walk<0, 1, 2, 3, 4>(lanes, plan, table);
  }

 private:
  /// The columns of f_a between an update and its reduction: two lengths added.
  HYPERBMS_SHARED static constexpr int unreduced_width(int a) {
    return a == 0 ? kT + 1 : 2 * (kT - a) + 1;
  }

  /// The columns of a row of the auxiliary that pairs with f_a. All its terms lie in the footprint.
  HYPERBMS_SHARED static constexpr int auxiliary_width(int a, int row) {
    return row < a ? kT - a + 1 : kT - a;
  }

  template <int kA>
  HYPERBMS_SHARED void clear() {
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column <= kT - kA; ++column) {
        if (column < width(kA, row)) f_[kA][row][column] = {};
        if (column < auxiliary_width(kA, row)) g_[kA][row][column] = {};
      }
    }
  }

  /// An auxiliary is kept with its partner, so at the start of row i each moves on by one.
  template <int kA>
  HYPERBMS_SHARED void take_over_auxiliary(int i) {
    if (kA > i || i - kA > kT) return;
    HYPERBMS_UNROLL
    for (int column = 0; column <= kT - kA; ++column) {
      if (column < auxiliary_width(kA, kA)) g_[kA][kA][column] = {};
      if constexpr (kA > 0) {
        HYPERBMS_UNROLL
        for (int row = 0; row < kA; ++row) g_[kA][row][column] = g_[kA - 1][row][column];
      }
    }
  }

  template <int... kA>
  HYPERBMS_SHARED void walk(Lanes& lanes, const Plan& plan, Array table) {
    footprint_ = {};
    (clear<kA>(), ...);
    f_[0][0][0] = lanes.constant(1);
    HYPERBMS_KEEP_LOOP
    for (int i = 0; i < plan.rows; ++i) {
      (take_over_auxiliary<kT - kA>(i), ...);
      HYPERBMS_KEEP_LOOP
      for (int j = 0; j < plan.row_length[i]; ++j) {
        step<kA...>(lanes, plan, table, {i, j});
        if (lanes.watched()) report(lanes, {i, j});
      }
    }
  }

  template <int... kA>
  HYPERBMS_SHARED void step(Lanes& lanes, const Plan& plan, Array table, Point l) {
    before_ = footprint_;
    (test<kA>(lanes, plan, table, l.i - kA, l.j), ...);
    if (!lanes.any((fails_[kA] | ...))) return;
    (derive<kA>(lanes), ...);
    (update<kA>(lanes, l.i - kA, l.j), ...);
  }

  /// Tests f_a at (a + b, j). A failure puts (b, j - d_a) in the footprint, so where that has no
  /// room f_a is known to hold. This keeps every test inside B.
  template <int kA>
  HYPERBMS_SHARED void test(Lanes& lanes, const Plan& plan, Array table, int b, int j) {
    fails_[kA] = Mask{};
    if (b < 0 || b >= plan.t) return;
    constexpr int kLongest = max_row_length(kA);
    const Mask minimal = before_.has_corner(kA);
    Mask tested[kLongest + 1];
    unsigned lengths = 0;  // those that are tested in some lane
    HYPERBMS_UNROLL_SHORT
    for (int d = 0; d <= kLongest; ++d) {
      tested[d] = minimal & before_.rows[kA].has_length(d);
      if (d > j || (b + 1) * (j - d + 1) > plan.t || !lanes.any(tested[d])) continue;
      tested[d] = tested[d] & before_.has_room_for(b, j - d, plan.t);
      if (lanes.any(tested[d])) lengths |= 1U << d;
    }

    discrepancy_[kA] = {};
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(kA, row); ++column) {
        if (lengths == 0 || !lanes.any(lanes.nonzero(f_[kA][row][column]))) continue;
        Element syndrome{};
        HYPERBMS_UNROLL_SHORT
        for (int d = 0; d <= kLongest; ++d) {
          if ((lengths >> d & 1) == 0 || column + j - d >= plan.row_length[row + b]) continue;
          lanes.add_where(syndrome, tested[d], table[plan.row_start[row + b] + column + j - d]);
        }
        lanes.mul_add(discrepancy_[kA], f_[kA][row][column], syndrome);
      }
    }
    if constexpr (kA > 0)
      lanes.add_where(discrepancy_[kA], ~minimal & fails_[kA - 1], discrepancy_[kA - 1]);

    fails_[kA] = lanes.nonzero(discrepancy_[kA]);
    HYPERBMS_UNROLL_SHORT
    for (int d = 0; d <= kLongest; ++d) {
      if (d <= j) footprint_.lengthen(fails_[kA] & before_.rows[kA].has_length(d), b, j - d + 1);
    }
  }

  /// f_a = X1 * f_(a-1) where it is not minimal, up to the first empty row of the new footprint.
  template <int kA>
  HYPERBMS_SHARED void derive(Lanes& lanes) {
    changes_[kA] = fails_[kA];
    if constexpr (kA > 0) {
      const Mask needed = footprint_.rows[kA - 1].points[0];
      const Mask derived = needed & ~before_.has_corner(kA);
      changes_[kA] = derived | (needed & fails_[kA]);
      if (!lanes.any(derived)) return;
      HYPERBMS_UNROLL
      for (int row = 0; row <= kA; ++row) {
        HYPERBMS_UNROLL
        for (int column = 0; column < width(kA, row); ++column) {
          lanes.clear_where(f_[kA][row][column], derived);
          if (row > 0) lanes.add_where(f_[kA][row][column], derived, f_[kA - 1][row - 1][column]);
        }
      }
    }
  }

  /// Berlekamp's update, and then the normal form.
  template <int kA>
  HYPERBMS_SHARED void update(Lanes& lanes, int b, int j) {
    if (!lanes.any(changes_[kA])) return;
    const Mask lengthened = raise<kA>(lanes);
    const Mask fails = fails_[kA] & changes_[kA];
    if (b >= 0 && lanes.any(fails)) {
      subtract_auxiliary<kA>(lanes, fails, before_.row(b), j);
      if (lanes.any(lengthened)) replace_auxiliary<kA>(lanes, lengthened);
    }
    reduce<kA, kA - 1>(lanes);
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(kA, row); ++column) f_[kA][row][column] = h_[row][column];
    }
  }

  /// h = X2^e * f_a, where row a has grown by e. Returns the lanes with e > 0.
  template <int kA>
  HYPERBMS_SHARED Mask raise(Lanes& lanes) {
    constexpr int kLongest = max_row_length(kA);
    Mask grown_by[kLongest + 1];
    HYPERBMS_UNROLL_SHORT
    for (int e = 0; e <= kLongest; ++e) {
      grown_by[e] = Mask{};
      HYPERBMS_UNROLL_SHORT
      for (int d = 0; d <= kLongest; ++d) {
        grown_by[e] =
            grown_by[e] | (before_.rows[kA].has_length(d) & footprint_.rows[kA].has_length(d + e));
      }
    }
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < unreduced_width(kA); ++column) {
        Element sum{};
        HYPERBMS_UNROLL_SHORT
        for (int e = 0; e <= kLongest; ++e) {
          if (column < e || column >= width(kA, row)) continue;
          lanes.add_where(sum, grown_by[e], f_[kA][row][column - e]);
        }
        h_[row][column] = sum;
      }
    }
    return ~grown_by[0];
  }

  /// h -= discrepancy * X2^e * g_b, with e = d_a + d_b - 1 - j for the new d_a and the old d_b.
  template <int kA>
  HYPERBMS_SHARED void subtract_auxiliary(Lanes& lanes, Mask fails, const StaircaseRow<Mask>& row_b,
                                          int j) {
    constexpr int kLongest = max_row_length(kA);
    constexpr int kShifts = kA == 0 ? kT : kT - kA + 1;
    Mask shifted_by[kShifts];
    unsigned shifts = 0;  // those that occur in some lane
    HYPERBMS_UNROLL_SHORT
    for (int e = 0; e < kShifts; ++e) {
      shifted_by[e] = Mask{};
      HYPERBMS_UNROLL_SHORT
      for (int d_a = 0; d_a <= kLongest; ++d_a) {
        HYPERBMS_UNROLL_SHORT
        for (int d_b = 1; d_b <= kT; ++d_b) {
          if (d_b <= e || d_a + d_b - 1 - e != j) continue;
          shifted_by[e] =
              shifted_by[e] | (fails & footprint_.rows[kA].has_length(d_a) & row_b.has_length(d_b));
        }
      }
      if (lanes.any(shifted_by[e])) shifts |= 1U << e;
    }
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < auxiliary_width(kA, row); ++column) {
        if (shifts == 0 || !lanes.any(fails & lanes.nonzero(g_[kA][row][column]))) continue;
        const Element product = lanes.mul(discrepancy_[kA], g_[kA][row][column]);
        HYPERBMS_UNROLL_SHORT
        for (int e = 0; e < kShifts; ++e) {
          if ((shifts >> e & 1) == 0 || column + e >= unreduced_width(kA)) continue;
          lanes.add_where(h_[row][column + e], shifted_by[e], product);
        }
      }
    }
  }

  /// g_b = f_a / discrepancy.
  template <int kA>
  HYPERBMS_SHARED void replace_auxiliary(Lanes& lanes, Mask where) {
    Element scale = lanes.inverse(discrepancy_[kA]);
    lanes.clear_where(scale, ~where);
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < auxiliary_width(kA, row); ++column) {
        lanes.clear_where(g_[kA][row][column], where);
        if (!lanes.any(where & lanes.nonzero(f_[kA][row][column]))) continue;
        lanes.mul_add(g_[kA][row][column], f_[kA][row][column], scale);
      }
    }
  }

  /// Cancels the terms of h that lie outside the footprint, in row `kTop` and those before it.
  template <int kA, int kTop>
  HYPERBMS_SHARED void reduce(Lanes& lanes) {
    if constexpr (kTop >= 0) {
      HYPERBMS_UNROLL
      for (int column = unreduced_width(kA) - 1; column > 0; --column) {
        const Mask outside = changes_[kA] & ~footprint_.rows[kTop].contains(column) &
                             lanes.nonzero(h_[kTop][column]);
        if (lanes.any(outside)) cancel_term<kA, kTop>(lanes, outside, column);
      }
      reduce<kA, kTop - 1>(lanes);
    }
  }

  /// h -= c * X2^(column - d) * f_top, where c is the term of h at (top, column) and d = d_top.
  template <int kA, int kTop>
  HYPERBMS_SHARED void cancel_term(Lanes& lanes, Mask where, int column) {
    constexpr int kLongest = max_row_length(kTop);
    const Element factor = h_[kTop][column];
    lanes.clear_where(h_[kTop][column], where);
    Mask with_length[kLongest + 1];
    unsigned lengths = 0;  // those that occur in some lane
    HYPERBMS_UNROLL_SHORT
    for (int d = 1; d <= kLongest; ++d) {
      with_length[d] = where & footprint_.rows[kTop].has_length(d);
      if (d <= column && d <= kT - kA + 1 && lanes.any(with_length[d])) lengths |= 1U << d;
    }
    HYPERBMS_UNROLL
    for (int row = 0; row <= kTop; ++row) {
      HYPERBMS_UNROLL
      for (int k = 0; k < kT - kA + 1; ++k) {
        // The tail of f_top lies in the footprint, so this leaves out its leading term.
        if (k >= max_row_length(row) || !lanes.any(where & footprint_.rows[row].points[k]))
          continue;
        const Element product = lanes.mul(factor, f_[kTop][row][k]);
        HYPERBMS_UNROLL_SHORT
        for (int d = 1; d <= kLongest; ++d) {
          if ((lengths >> d & 1) == 0 || (row == kTop && d <= k) ||
              k + column - d >= unreduced_width(kA))
            continue;
          lanes.add_where(h_[row][k + column - d], with_length[d], product);
        }
      }
    }
  }

  HYPERBMS_SHARED void report(Lanes& lanes, Point l) const {
    for (int i = 0; i < kT; ++i) {
      for (int j = 0; j < kT; ++j) lanes.report(l, {i, j}, footprint_.rows[i].points[j]);
    }
  }

  Staircase<Mask> footprint_;
  Staircase<Mask> before_;  // the footprint as the current step found it
  Mask fails_[kT + 1];
  Mask changes_[kT + 1];
  Element discrepancy_[kT + 1];
  Element h_[kT + 1][2 * kT - 1];
  Element f_[kT + 1][kT + 1][kT + 1];
  Element g_[kT + 1][kT + 1][kT];  // by partner, and scaled so that its discrepancy was 1
};

}  // namespace hyperbms::lockstep
