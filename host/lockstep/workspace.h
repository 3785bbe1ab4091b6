#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The arrays that pass from stage to stage. An error is a *seat*: its locator (x, y) and its
/// value. Seats fill from the first, and y is zero in an empty one. With one row, x is not used.
template <class Lanes>
struct Workspace {
  using Array = typename Lanes::Array;

  Array y, value, x;
  Array table;               ///< the syndromes
  Array locator, evaluator;  ///< polynomials on the way to the values in one row
  Array columns, rows;       ///< in their place in two dimensions: roots on the way to the seats
  Array erased, erased_x;    ///< the locators y and x of the erasures, in seats too
  Array fills;               ///< their values
  int erasures = 0;          ///< the most in any lane

  /// How many Elements the arrays take.
  static constexpr int size(const Plan& plan, bool has_erasures) {
    return 3 * plan.t + plan.table_size + (has_erasures ? 5 : 2) * room(plan.t);
  }

  /// The seats come first, as y, value and x, so that they can be read off as one block.
  HYPERBMS_SHARED Workspace(Array memory, const Plan& plan)
      : y(memory),
        value(y + plan.t),
        x(value + plan.t),
        table(x + plan.t),
        locator(table + plan.table_size),
        evaluator(locator + room(plan.t)),
        columns(locator),
        rows(evaluator),
        erased(evaluator + room(plan.t)),
        erased_x(erased + room(plan.t)),
        fills(erased_x + room(plan.t)) {}

  /// Fills in the locators of the erasures of a single lane.
  HYPERBMS_SHARED void take_erasures(const Plan& plan, const int32_t* positions, int count) {
    HYPERBMS_KEEP_LOOP
    for (erasures = 0; erasures < count; ++erasures) {
      erased[erasures] = plan.locators[positions[erasures]].y;
      erased_x[erasures] = plan.locators[positions[erasures]].x;
    }
  }

  /// Puts a locator in the first empty seat of some lanes.
  template <class Mask, class Element>
  HYPERBMS_SHARED void add_error(Lanes& lanes, int t, Mask where, const Element& at_x,
                                 const Element& at_y) const {
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; seat < t && lanes.any(where); ++seat) {
      const Mask here = where & ~lanes.nonzero(y[seat]);
      where = where & ~here;
      if (!lanes.any(here)) continue;
      lanes.add_where(x[seat], here, at_x);
      lanes.add_where(y[seat], here, at_y);
    }
  }

  /// Each stage stops at the first seat that is empty in all lanes, and relies on this.
  HYPERBMS_SHARED bool seats_fill_from_the_first(Lanes& lanes, int t) const {
    typename Lanes::Mask after_gap{};
    for (int seat = 1; seat < t; ++seat)
      after_gap = after_gap | (lanes.nonzero(y[seat]) & ~lanes.nonzero(y[seat - 1]));
    return !lanes.any(after_gap);
  }

  /// The lanes that have more than `count` erasures.
  HYPERBMS_SHARED auto has_erasure(Lanes& lanes, int count) const {
    return count < erasures ? lanes.nonzero(erased[count]) : typename Lanes::Mask{};
  }
  /// The distance between the entries of the table that can tell something new.
  [[nodiscard]] HYPERBMS_SHARED int stride(const Plan& plan) const {
    return plan.is_narrow_sense && erasures == 0 ? 2 : 1;
  }

 private:
  /// The coefficients of a polynomial with a root for each of 2t + 1 erasures.
  static constexpr int room(int t) { return 2 * t + 2; }
};

/// factor * base^exponent.
template <class Lanes, class Element>
HYPERBMS_SHARED Element times_power(Lanes& lanes, Element factor, Element base, int exponent) {
  HYPERBMS_KEEP_LOOP
  for (; exponent != 0; exponent /= 2) {
    if (exponent % 2 != 0) factor = lanes.mul(factor, base);
    if (exponent > 1) base = lanes.square(base);
  }
  return factor;
}

/// factor * x^i y^j.
template <class Lanes, class Element>
HYPERBMS_SHARED Element times_monomial(Lanes& lanes, const Element& factor, const Element& x,
                                       const Element& y, Point exponent) {
  if (exponent.i == 0) return times_power(lanes, factor, y, exponent.j);
  return times_power(lanes, times_power(lanes, factor, x, exponent.i), y, exponent.j);
}

}  // namespace hyperbms::lockstep
