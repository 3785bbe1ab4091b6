#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The arrays that pass from stage to stage. An error is a *slot*: its locator (x, y) and its
/// value. Slots fill from the first, and y is zero in an empty one. With one row, x is not used.
template <class Lanes>
struct Workspace {
  using Array = typename Lanes::Array;

  Array y, value, x;
  Array table;               ///< the syndromes
  Array locator, evaluator;  ///< polynomials on the way to the values in one row
  Array columns, rows;       ///< in their place in two dimensions: roots on the way to the slots
  Array erased, fills;       ///< the locators of the erasures, in slots too, and their values
  int erasures = 0;          ///< the most in any lane; only a code with one row may have some

  /// How many Elements they take, for t errors.
  static constexpr int size(int t) { return 3 * t + table_room(t) + 2 * room(t); }
  static constexpr int size_with_erasures(int t) { return size(t) + 2 * room(t); }

  /// The slots come first, as y, value and x, so that they can be read off as one block.
  HYPERBMS_SHARED Workspace(Array memory, int t)
      : y(memory),
        value(y + t),
        x(value + t),
        table(x + t),
        locator(table + table_room(t)),
        evaluator(locator + room(t)),
        columns(locator),
        rows(evaluator),
        erased(evaluator + room(t)),
        fills(erased + room(t)) {}

  /// The lanes that have more than `count` erasures.
  HYPERBMS_SHARED auto has_erasure(Lanes& lanes, int count) const {
    return count < erasures ? lanes.nonzero(erased[count]) : typename Lanes::Mask{};
  }
  /// Between the entries of the table that can tell something new.
  [[nodiscard]] HYPERBMS_SHARED int stride(const Plan& plan) const {
    return plan.is_narrow_sense && erasures == 0 ? 2 : 1;
  }

 private:
  /// For a polynomial with a root for each of 2t + 1 erasures.
  static constexpr int room(int t) { return 2 * t + 2; }
  static constexpr int table_room(int t) { return room(t) < kPlaneTable ? kPlaneTable : room(t); }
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
