// The common roots of a lex basis. It is triangular: f_0 gives the columns y, and in each column
// the first f_a whose leading coefficient survives gives the rows x. A column with one error needs
// only a division. At most two columns have more, so at most three polynomials are solved.
#pragma once

#include "lockstep/roots.h"
#include "lockstep/sakata.h"

namespace hyperbms::lockstep {

template <class Lanes, class Basis>
class SmallGridRoots {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Basis& basis,
                           const Workspace<Lanes>& work) {
    HYPERBMS_UNROLL
    for (Crowded& crowded : crowded_) {
      Lanes::clear(crowded.y);
      HYPERBMS_UNROLL
      for (Element& coefficient : crowded.polynomial) Lanes::clear(coefficient);
    }
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) polynomial_[k] = basis.coefficient(0, 0, k);
    find_roots(lanes, plan, polynomial_, plan.t, plan.y_axis, work.columns);

    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < plan.t; ++k) solve_column(lanes, plan, basis, work, work.columns[k]);

    HYPERBMS_UNROLL
    for (const Crowded& crowded : crowded_) {
      const Mask occupied = lanes.nonzero(crowded.y);
      if (!lanes.any(occupied)) break;
      find_roots(lanes, plan, crowded.polynomial, plan.t, plan.x_axis, work.rows);
      HYPERBMS_KEEP_LOOP
      for (int k = 0; k < plan.t; ++k) {
        const Element& x = work.rows[k];
        work.add_error(lanes, plan.t, occupied & lanes.nonzero(x), x, crowded.y);
      }
    }
  }

 private:
  static constexpr int kT = kMaxSmallGridErrors;

  /// A column with several errors, and the polynomial of their rows, highest power first.
  struct Crowded {
    Element y;
    Element polynomial[kT + 1];
  };

  /// A row of f_a at X2 = y, times a power of y that is the same for all its rows.
  HYPERBMS_SHARED static Element row_value(Lanes& lanes, const Basis& basis, int a, int row,
                                           const Element& y) {
    const int first = Basis::first_lag(a, row);
    Element value = basis.coefficient(a, row, first);
    HYPERBMS_UNROLL
    for (int lag = first + 1; lag <= Basis::last_lag(a); ++lag) {
      if (lanes.repays(lanes.nonzero(value))) value = lanes.mul(value, y);
      lanes.add(value, basis.coefficient(a, row, lag));
    }
    return value;
  }

  HYPERBMS_SHARED void solve_column(Lanes& lanes, const Plan& plan, const Basis& basis,
                                    const Workspace<Lanes>& work, const Element& y) {
    Mask open = lanes.nonzero(y);
    HYPERBMS_UNROLL
    for (int a = 1; a <= kT; ++a) {
      const Mask candidate = open & basis.footprint().has_corner(a);
      if (!lanes.any(candidate)) continue;
      polynomial_[a] = row_value(lanes, basis, a, a, y);
      const Mask chosen = candidate & lanes.nonzero(polynomial_[a]);
      if (!lanes.any(chosen)) continue;
      open = open & ~chosen;
      HYPERBMS_UNROLL
      for (int row = 0; row < a; ++row) polynomial_[row] = row_value(lanes, basis, a, row, y);
      if (a == 1) {
        const Element x = lanes.mul(polynomial_[0], lanes.inverse(polynomial_[1]));
        work.add_error(lanes, plan.t, chosen, x, y);
      } else {
        add_crowded(lanes, chosen, a, y);
      }
    }
  }

  HYPERBMS_SHARED void add_crowded(Lanes& lanes, Mask where, int degree, const Element& y) {
    HYPERBMS_UNROLL
    for (Crowded& crowded : crowded_) {
      const Mask here = where & ~lanes.nonzero(crowded.y);
      where = where & ~here;
      lanes.add_where(crowded.y, here, y);
      HYPERBMS_UNROLL
      for (int k = 0; k <= degree; ++k) {
        lanes.add_where(crowded.polynomial[degree - k], here, polynomial_[k]);
      }
    }
  }

  Element polynomial_[kT + 1];
  Crowded crowded_[kT / 2];
};

}  // namespace hyperbms::lockstep
