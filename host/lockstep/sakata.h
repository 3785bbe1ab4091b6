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
    start(lanes);
    HYPERBMS_UNROLL
    for (int i = 0; i < 2 * kT; ++i) {
      HYPERBMS_KEEP_LOOP
      for (int j = 0; j < plan.row_length[i]; ++j) {
        step(lanes, plan, table, i, j);
        if (lanes.watched()) report(lanes, {i, j});
      }
    }
  }

 private:
  /// The columns of f_a between an update and its reduction: two lengths added.
  HYPERBMS_SHARED static constexpr int unreduced_width(int a) {
    return a == 0 ? kT + 1 : 2 * (kT - a) + 1;
  }

  HYPERBMS_SHARED void start(Lanes& lanes) {
    footprint_ = {};
    HYPERBMS_UNROLL
    for (int a = 0; a <= kT; ++a) {
      HYPERBMS_UNROLL
      for (int row = 0; row <= kT; ++row) {
        HYPERBMS_UNROLL
        for (int column = 0; column <= kT; ++column) {
          if (row <= a && column < width(a, row)) f_[a][row][column] = {};
          if (a < kT && row + column < kT) g_[a][row][column] = {};
        }
      }
    }
    f_[0][0][0] = lanes.constant(1);
  }

  HYPERBMS_SHARED void step(Lanes& lanes, const Plan& plan, Array table, int i, int j) {
    before_ = footprint_;
    Mask fails[kT + 1] = {};
    Mask some_fail{};
    HYPERBMS_UNROLL
    for (int a = 0; a <= kT; ++a) {
      if (a > i || i - a >= kT) continue;
      find_discrepancy(lanes, plan, table, a, i - a, j);
      fails[a] = lanes.nonzero(discrepancy_[a]);
      some_fail = some_fail | fails[a];
      cover_span(fails[a], a, i - a, j);
    }
    if (!lanes.any(some_fail)) return;

    // Every f_a up to the first empty row of the new footprint takes part from here on.
    Mask changed[kT + 1] = {fails[0]};
    HYPERBMS_UNROLL
    for (int a = 1; a <= kT; ++a) {
      if (a > i + 1) continue;
      const Mask needed = footprint_.contains(a - 1, 0);
      const Mask derived = needed & ~before_.has_corner(a);
      if (lanes.any(derived)) derive(lanes, derived, a);
      changed[a] = derived | (needed & fails[a]);
    }
    HYPERBMS_UNROLL
    for (int a = 0; a <= kT; ++a) {
      if (a > i + 1 || !lanes.any(changed[a])) continue;
      const Mask lengthened = raise(lanes, a);
      if (a <= i && i - a < kT) {
        subtract_auxiliary(lanes, fails[a] & changed[a], a, i - a, j);
        if (lanes.any(lengthened)) replace_auxiliary(lanes, lengthened, a, i - a);
      }
      reduce(lanes, changed[a], a);
    }
  }

  /// The discrepancy of f_a at (a + b, j). A failure would put (b, j - d_a) in the footprint, so
  /// where that has no room f_a is not tested. This keeps every test inside B.
  HYPERBMS_SHARED void find_discrepancy(Lanes& lanes, const Plan& plan, Array table, int a, int b,
                                        int j) {
    const Mask minimal = before_.has_corner(a);
    Mask tested[kT + 1];
    bool occurs[kT + 1];
    HYPERBMS_UNROLL
    for (int d = 0; d <= max_row_length(a); ++d) {
      occurs[d] = d <= j && j - d < max_row_length(b);
      if (!occurs[d]) continue;
      tested[d] = minimal & before_.has_length(a, d) & before_.has_room_for(b, j - d, plan.t);
      occurs[d] = lanes.any(tested[d]);
    }

    Element& sum = discrepancy_[a];
    sum = {};
    HYPERBMS_UNROLL
    for (int row = 0; row <= a; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(a, row); ++column) {
        Element syndrome{};
        bool used = false;
        HYPERBMS_UNROLL
        for (int d = row == a ? column : 0; d <= max_row_length(a); ++d) {
          if (!occurs[d] || column + j - d >= plan.row_length[row + b]) continue;
          lanes.add_where(syndrome, tested[d], table[plan.row_start[row + b] + column + j - d]);
          used = true;
        }
        if (used) lanes.mul_add(sum, f_[a][row][column], syndrome);
      }
    }
    if (a > 0 && b + 1 < kT) lanes.assign_where(sum, ~minimal, discrepancy_[a - 1]);
  }

  HYPERBMS_SHARED void cover_span(Mask fails, int a, int b, int j) {
    HYPERBMS_UNROLL
    for (int d = 0; d <= max_row_length(a); ++d) {
      HYPERBMS_UNROLL
      for (int column = 0; column < max_row_length(b); ++column) {
        if (column > j - d) continue;
        Mask& point = footprint_.points[b][column];
        point = point | (fails & before_.has_length(a, d));
      }
    }
  }

  /// f_a = X1 * f_(a-1).
  HYPERBMS_SHARED void derive(Lanes& lanes, Mask where, int a) {
    HYPERBMS_UNROLL
    for (int row = 0; row <= a; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(a, row); ++column) {
        lanes.assign_where(f_[a][row][column], where,
                           row == 0 ? Element{} : f_[a - 1][row - 1][column]);
      }
    }
  }

  /// h = X2^e * f_a, where row a has grown by e. Returns the lanes with e > 0.
  HYPERBMS_SHARED Mask raise(Lanes& lanes, int a) {
    HYPERBMS_UNROLL
    for (int row = 0; row <= a; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < unreduced_width(a); ++column) {
        h_[row][column] = column < width(a, row) ? f_[a][row][column] : Element{};
      }
    }
    Mask lengthened{};
    HYPERBMS_UNROLL
    for (int e = 1; e <= max_row_length(a); ++e) {
      Mask grown{};
      HYPERBMS_UNROLL
      for (int d = 0; d + e <= max_row_length(a); ++d) {
        grown = grown | (before_.has_length(a, d) & footprint_.has_length(a, d + e));
      }
      if (!lanes.any(grown)) continue;
      lengthened = lengthened | grown;
      HYPERBMS_UNROLL
      for (int row = 0; row <= a; ++row) {
        HYPERBMS_UNROLL
        for (int column = 0; column < width(a, row); ++column) {
          lanes.assign_where(h_[row][column], grown,
                             column < e ? Element{} : f_[a][row][column - e]);
        }
      }
    }
    return lengthened;
  }

  /// h -= discrepancy * X2^e * g_b, with e = d_a + d_b - 1 - j for the new d_a and the old d_b.
  HYPERBMS_SHARED void subtract_auxiliary(Lanes& lanes, Mask fails, int a, int b, int j) {
    Mask shifted_by[kT];
    bool occurs[kT];
    bool needed = false;
    HYPERBMS_UNROLL
    for (int e = 0; e < max_row_length(b); ++e) {
      Mask mask{};
      HYPERBMS_UNROLL
      for (int d_a = 0; d_a <= max_row_length(a); ++d_a) {
        HYPERBMS_UNROLL
        for (int d_b = e + 1; d_b <= max_row_length(b); ++d_b) {
          if (d_a + d_b - 1 - j != e) continue;
          mask = mask | (footprint_.has_length(a, d_a) & before_.has_length(b, d_b));
        }
      }
      shifted_by[e] = mask & fails;
      occurs[e] = lanes.any(shifted_by[e]);
      needed = needed || occurs[e];
    }
    HYPERBMS_UNROLL
    for (int row = 0; row <= a; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(a, row) && row + column < kT; ++column) {
        const Element& term = g_[b][row][column];
        if (!needed || !lanes.any(fails & lanes.nonzero(term))) continue;
        const Element product = lanes.mul(discrepancy_[a], term);
        HYPERBMS_UNROLL
        for (int e = 0; e < max_row_length(b) && column + e < unreduced_width(a); ++e) {
          if (occurs[e]) lanes.add_where(h_[row][column + e], shifted_by[e], product);
        }
      }
    }
  }

  /// g_b = f_a / discrepancy.
  HYPERBMS_SHARED void replace_auxiliary(Lanes& lanes, Mask where, int a, int b) {
    const Element scale = lanes.inverse(discrepancy_[a]);
    HYPERBMS_UNROLL
    for (int row = 0; row < kT; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; row + column < kT; ++column) {
        const bool present = row <= a && column < width(a, row) &&
                             lanes.any(where & lanes.nonzero(f_[a][row][column]));
        lanes.assign_where(g_[b][row][column], where,
                           present ? lanes.mul(f_[a][row][column], scale) : Element{});
      }
    }
  }

  /// f_a = h in normal form: every term of its tail inside the footprint.
  HYPERBMS_SHARED void reduce(Lanes& lanes, Mask changed, int a) {
    HYPERBMS_UNROLL
    for (int row = a - 1; row >= 0; --row) {
      HYPERBMS_UNROLL
      for (int column = unreduced_width(a) - 1; column > 0; --column) {
        const Mask outside =
            changed & ~footprint_.contains(row, column) & lanes.nonzero(h_[row][column]);
        if (lanes.any(outside)) cancel_term(lanes, outside, a, row, column);
      }
    }
    HYPERBMS_UNROLL
    for (int row = 0; row <= a; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < width(a, row); ++column) f_[a][row][column] = h_[row][column];
    }
  }

  /// h -= c * X2^(column - d) * f_top, where c is the term of h at (top, column) and d = d_top.
  HYPERBMS_SHARED void cancel_term(Lanes& lanes, Mask where, int a, int top, int column) {
    const Element factor = h_[top][column];
    Mask with_length[kT + 1];
    bool occurs[kT + 1];
    HYPERBMS_UNROLL
    for (int d = 1; d <= max_row_length(top); ++d) {
      with_length[d] = where & footprint_.has_length(top, d);
      occurs[d] = d <= column && lanes.any(with_length[d]);
    }
    lanes.assign_where(h_[top][column], where, Element{});
    HYPERBMS_UNROLL
    for (int row = 0; row <= top; ++row) {
      HYPERBMS_UNROLL
      for (int k = 0; k < max_row_length(row) && k < kT - a + 1; ++k) {
        // The tail of f_top lies in the footprint, so this leaves out its leading term.
        if (!lanes.any(where & footprint_.contains(row, k))) continue;
        const Element product = lanes.mul(factor, f_[top][row][k]);
        HYPERBMS_UNROLL
        for (int d = row == top ? k + 1 : 1; d <= max_row_length(top); ++d) {
          if (!occurs[d] || k + column - d >= unreduced_width(a)) continue;
          lanes.add_where(h_[row][k + column - d], with_length[d], product);
        }
      }
    }
  }

  HYPERBMS_SHARED void report(Lanes& lanes, Point l) const {
    for (int i = 0; i < kT; ++i) {
      for (int j = 0; j < max_row_length(i); ++j) lanes.report(l, {i, j}, footprint_.points[i][j]);
    }
  }

  Staircase<Mask> footprint_;
  Staircase<Mask> before_;  // the footprint as the current step found it
  Element discrepancy_[kT + 1];
  Element h_[kT + 1][2 * kT - 1];
  Element f_[kT + 1][kT + 1][kT + 1];
  Element g_[kT][kT][kT];  // scaled so that its discrepancy was 1
};

}  // namespace hyperbms::lockstep
