// Berlekamp-Massey-Sakata under lex for t <= 4, as one masked step for each point of B.
//
// There is one polynomial f_a for each a = 0..4, with leading point (a, d_a), where d_a is the
// length of row a of the footprint, and one auxiliary g_b for each row b. At l = (i, j), f_a pairs
// with g_(i-a) as in Berlekamp-Massey along X2. Where d_a = d_(a-1), f_a is X1 * f_(a-1).
//
// The lengths differ from lane to lane, but no shift does. Like a connection polynomial, f_a keeps
// its term X1^row X2^column under the *lag* d_a - column, so at l that term meets column j - lag of
// the table, and multiplying by X2 moves nothing. An auxiliary keeps each term under the column
// that it met when it failed.
//
// For the footprint {1, X2}, so d_0 = 2 and d_1 = 0, the lags of the terms are:
//
//              X2^0  X2^1  X2^2                    X2^0  X2^1
//     f_0   1    2     1     0           f_1   1     0    -1
//                                              X1    0
//
// One step of the paper's example, at l = (1, 1). f_1 = X1 + a^6 X2 + a^2 meets the table at
// u(1, 1) + a^6 u(0, 2) + a^2 u(0, 1) = a^9 + 0 + a^4 = a^14, so it fails. Its partner is
// g_0 = X2 + a^13, which failed at (0, 2) by a^0, with terms on the columns 2 and 1. Now those
// columns have the lags -1 and 0, and f_1 + a^14 g_0 = X1 + a^8 X2 + a^7. No row grows, as
// j + 1 - d_0 = 0.
#pragma once

#include <algorithm>

#include "code/syndrome_set.h"
#include "lockstep/staircase.h"
#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

/// The auxiliaries, each under the index of its partner.
template <class Lanes>
struct LocalAuxiliaries {
  static constexpr int kT = kMaxSmallGridErrors;

  HYPERBMS_SHARED auto& term(int a, int row, int column) { return terms[a][row][column]; }
  /// The inverse of the discrepancy that one had.
  HYPERBMS_SHARED auto& scale(int a) { return scales[a]; }

  typename Lanes::Element terms[kT + 1][kT + 1][2 * kT];
  typename Lanes::Element scales[kT + 1];
};

/// This keeps them in the lanes' memory. They are a third of the state, and the least used.
template <class Lanes>
struct StoredAuxiliaries {
  static constexpr int kT = kMaxSmallGridErrors;
  static constexpr int kSize = kT + 1 + (kT + 1) * (kT + 2) / 2 * 2 * kT;

  HYPERBMS_SHARED auto& term(int a, int row, int column) const {
    return memory[kT + 1 + (a * (a + 1) / 2 + row) * 2 * kT + column];
  }
  HYPERBMS_SHARED auto& scale(int a) const { return memory[a]; }

  typename Lanes::Array memory;
};

template <class Lanes, class Auxiliaries = LocalAuxiliaries<Lanes>>
class Sakata {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;
  static constexpr int kT = kMaxSmallGridErrors;

  Sakata() = default;
  HYPERBMS_SHARED explicit Sakata(const Auxiliaries& auxiliaries) : g_(auxiliaries) {}

  /// The lags of a row of f_a. The rows before a are all in the footprint, so none of them reaches
  /// past column kT - a.
  HYPERBMS_SHARED static constexpr int first_lag(int a, int row) { return row == a ? 0 : a - kT; }
  HYPERBMS_SHARED static constexpr int last_lag(int a) { return max_row_length(a); }

  HYPERBMS_SHARED const Staircase<Lanes>& footprint() const { return footprint_; }
  /// Only where row a has a corner is f_a up to date.
  HYPERBMS_SHARED const Element& coefficient(int a, int row, int lag) const {
    return f_[a][row][lag - first_unreduced_lag(a, row)];
  }

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, Array table) {
    walk<0, 1, 2, 3, 4>(lanes, plan, table);
  }

 private:
  /// Between an update and its reduction, two lengths have been added.
  HYPERBMS_SHARED static constexpr int first_unreduced_lag(int a, int row) {
    return 2 * first_lag(a, row);
  }
  HYPERBMS_SHARED static constexpr int unreduced_width(int a, int row) {
    return last_lag(a) + 1 - first_unreduced_lag(a, row);
  }
  /// The same holds for the auxiliary that pairs with f_a, and its columns lie in B.
  HYPERBMS_SHARED static constexpr int auxiliary_width(int a, int row) {
    return std::min(2 * (kT - a) + 1, b_row_length(kT, row));
  }

  HYPERBMS_SHARED Element& f(int a, int row, int lag) {
    return f_[a][row][lag - first_unreduced_lag(a, row)];
  }

  template <int... kA>
  HYPERBMS_SHARED void walk(Lanes& lanes, const Plan& plan, Array table) {
    footprint_ = {};
    (clear<kA>(), ...);
    f(0, 0, 0) = lanes.constant(1);
    HYPERBMS_KEEP_LOOP
    for (int i = 0; i < plan.rows; ++i) {
      (take_over_auxiliary<kT - kA>(plan, i - (kT - kA)), ...);
      HYPERBMS_KEEP_LOOP
      for (int j = 0; j < plan.row_length[i]; ++j) {
        step<kA...>(lanes, plan, table, {i, j});
        if constexpr (requires { lanes.end_step(); }) lanes.end_step();
        if (lanes.watched()) report(lanes, {i, j});
      }
    }
  }

  template <int kA>
  HYPERBMS_SHARED void clear() {
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int k = 0; k < unreduced_width(kA, row); ++k) Lanes::clear(f_[kA][row][k]);
    }
  }

  /// An auxiliary is kept with its partner, so at the start of a row of B each moves on by one.
  template <int kA>
  HYPERBMS_SHARED void take_over_auxiliary(const Plan& plan, int b) {
    if (b < 0 || b >= plan.t) return;
    constexpr int kTopWidth = auxiliary_width(kA, kA);
    HYPERBMS_UNROLL
    for (int k = 0; k < kTopWidth; ++k) Lanes::clear(g_.term(kA, kA, k));
    if constexpr (kA == 0) {
      Lanes::clear(g_.scale(kA));
    } else {
      g_.scale(kA) = g_.scale(kA - 1);
      HYPERBMS_UNROLL
      for (int row = 0; row < kA; ++row) {
        HYPERBMS_UNROLL
        for (int k = 0; k < 2 * kT; ++k) {
          if (k >= auxiliary_width(kA, row)) break;
          g_.term(kA, row, k) = g_.term(kA - 1, row, k);
        }
      }
    }
  }

  template <int... kA>
  HYPERBMS_SHARED void step(Lanes& lanes, const Plan& plan, Array table, Point l) {
    (test<kA>(lanes, plan, table, l.i - kA, l.j), ...);
    const Mask some_fails = (fails_[kA] | ...);
    if (!lanes.any(some_fails)) return;
    const Staircase<Lanes> before = footprint_;
    (lengthen<kA>(before, l.i - kA, l.j), ...);
    (derive<kA>(lanes, before, some_fails), ...);
    (update<kA>(lanes, plan, l.i - kA, l.j), ...);
  }

  /// Tests f_a at (a + b, j). A failure puts (b, j - d_a) in the footprint, so where that has no
  /// room f_a is known to hold. That is so wherever the test would read outside B.
  template <int kA>
  HYPERBMS_SHARED void test(Lanes& lanes, const Plan& plan, Array table, int b, int j) {
    fails_[kA] = Mask{};
    if (b < 0 || b >= plan.t) return;
    const Mask minimal = footprint_.has_corner(kA);
    const Mask inherits = kA == 0 ? Mask{} : ~minimal & fails_[std::max(kA - 1, 0)];
    Mask tested = minimal & ~footprint_.template row_contains<kA>(j) &
                  footprint_.template row_contains<kA>(j - plan.t / (b + 1));
    if (!lanes.any(tested | inherits)) return;

    Element& discrepancy = discrepancy_[kA];
    discrepancy = table[plan.row_start[kA + b] + j];
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int lag = row == kA ? 1 : first_lag(kA, row); lag <= last_lag(kA); ++lag) {
        if (lag > j) break;
        const Mask present = tested & lanes.nonzero(f(kA, row, lag));
        if (j - lag >= plan.row_length[row + b]) {
          tested = tested & ~present;
        } else if (lanes.repays(present)) {
          lanes.mul_add(discrepancy, f(kA, row, lag), table[plan.row_start[row + b] + j - lag]);
        }
      }
    }
    lanes.clear_where(discrepancy, ~tested);
    if constexpr (kA > 0) lanes.add_where(discrepancy, inherits, discrepancy_[kA - 1]);
    fails_[kA] = lanes.nonzero(discrepancy);
  }

  /// Where f_a fails, d_a becomes at least j + 1 - d_b.
  template <int kA>
  HYPERBMS_SHARED void lengthen(const Staircase<Lanes>& before, int b, int j) {
    lengthens_[kA] = Mask{};
    if (b < 0) return;
    constexpr int kLongest = max_row_length(kA);
    HYPERBMS_UNROLL_SHORT
    for (int column = 0; column < kLongest; ++column) {
      const Mask reaches = fails_[kA] & ~before.contains(b, j - column);
      lengthens_[kA] = lengthens_[kA] | footprint_.add(reaches, kA, column);
    }
  }

  /// f_a = X1 * f_(a-1) where it was not minimal, up to the first empty row of the new footprint.
  template <int kA>
  HYPERBMS_SHARED void derive(Lanes& lanes, const Staircase<Lanes>& before, Mask some_fails) {
    changes_[kA] = fails_[kA];
    if constexpr (kA > 0) {
      const Mask needed = some_fails & footprint_.contains(kA - 1, 0);
      const Mask derived = needed & ~before.has_corner(kA);
      changes_[kA] = derived | (needed & fails_[kA]);
      if (!lanes.any(derived)) return;
      HYPERBMS_UNROLL
      for (int lag = first_lag(kA, 0); lag <= last_lag(kA); ++lag) {
        lanes.clear_where(f(kA, 0, lag), derived);
        HYPERBMS_UNROLL
        for (int row = 1; row <= kA; ++row) {
          if (lag < first_lag(kA, row)) continue;
          lanes.assign_where(f(kA, row, lag), derived, f(kA - 1, row - 1, lag));
        }
      }
    }
  }

  template <int kA>
  HYPERBMS_SHARED void update(Lanes& lanes, const Plan& plan, int b, int j) {
    if (!lanes.any(changes_[kA])) return;
    const Mask fails = fails_[kA] & changes_[kA];
    if (b >= 0 && b < plan.t && lanes.any(fails)) exchange<kA>(lanes, fails, j);
    reduce<kA, kA - 1>(lanes);
  }

  /// Berlekamp's update: f_a loses its discrepancy to a multiple of g_b, and where it is lengthened
  /// its old terms become g_b.
  template <int kA>
  HYPERBMS_SHARED void exchange(Lanes& lanes, Mask fails, int j) {
    const Mask lengthens = lengthens_[kA];
    const bool some_lengthen = lanes.any(lengthens);
    Element ratio = lanes.mul(discrepancy_[kA], g_.scale(kA));
    lanes.clear_where(ratio, ~fails);
    const auto& by_ratio = lanes.factor(ratio);
    if (some_lengthen) lanes.assign_where(g_.scale(kA), lengthens, lanes.inverse(discrepancy_[kA]));
    HYPERBMS_UNROLL
    for (int row = 0; row <= kA; ++row) {
      HYPERBMS_UNROLL
      for (int column = 0; column < 2 * kT; ++column) {
        if (column >= auxiliary_width(kA, row)) break;
        Element& g = g_.term(kA, row, column);
        Element* const terms = f_[kA][row];
        const int width = unreduced_width(kA, row);
        const int index = j - column - first_unreduced_lag(kA, row);
        if (index < 0 || index >= width) {
          if (some_lengthen) lanes.clear_where(g, lengthens);
        } else if (!lanes.repays(fails & lanes.nonzero(g))) {
          if (some_lengthen) lanes.add_where(g, lengthens, Lanes::at(terms, width, index));
        } else {
          const Element product = lanes.mul(g, by_ratio);
          if (some_lengthen) lanes.assign_where(g, lengthens, Lanes::at(terms, width, index));
          Lanes::add_at(terms, width, index, product);
        }
      }
    }
  }

  /// The normal form: cancels the terms of f_a outside the footprint, in row `kTop` and before it.
  template <int kA, int kTop>
  HYPERBMS_SHARED void reduce(Lanes& lanes) {
    if constexpr (kTop >= 0) {
      HYPERBMS_UNROLL
      for (int lag = first_unreduced_lag(kA, kTop); lag <= 0; ++lag) {
        const Mask present = changes_[kA] & lanes.nonzero(f(kA, kTop, lag));
        if (!lanes.any(present)) continue;
        const Mask outside = present & ~footprint_.overhangs(kTop, kA, -lag);
        if (lanes.any(outside)) cancel_term<kA, kTop>(lanes, outside, lag);
      }
      reduce<kA, kTop - 1>(lanes);
    }
  }

  /// Subtracts the multiple of f_top that has the term of f_a at (top, lag) as its leading term.
  template <int kA, int kTop>
  HYPERBMS_SHARED void cancel_term(Lanes& lanes, Mask where, int lag) {
    Element factor = f(kA, kTop, lag);
    lanes.clear_where(factor, ~where);
    lanes.add(f(kA, kTop, lag), factor);
    HYPERBMS_UNROLL
    for (int row = 0; row <= kTop; ++row) {
      HYPERBMS_UNROLL
      for (int k = row == kTop ? 1 : first_lag(kA, row); k <= last_lag(kTop); ++k) {
        if (lag + k < first_unreduced_lag(kA, row) || lag + k > last_lag(kA)) continue;
        if (!lanes.repays(where & lanes.nonzero(f(kTop, row, k)))) continue;
        lanes.mul_add(f(kA, row, lag + k), factor, f(kTop, row, k));
      }
    }
  }

  HYPERBMS_SHARED void report(Lanes& lanes, Point l) const {
    for (int i = 0; i < kT; ++i) {
      for (int j = 0; j < kT; ++j) lanes.report(l, {i, j}, footprint_.contains(i, j));
    }
  }

  Staircase<Lanes> footprint_;
  Mask fails_[kT + 1];
  Mask lengthens_[kT + 1];
  Mask changes_[kT + 1];
  Element discrepancy_[kT + 1];
  Element f_[kT + 1][kT + 1][2 * kT + 1];
  Auxiliaries g_;
};

}  // namespace hyperbms::lockstep
