#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The arrays that pass from stage to stage. An error is a *slot*: its locator (x, y) and its
/// value. Slots fill from the first, and y is zero in an empty one.
template <class Lanes>
struct Workspace {
  using Array = typename Lanes::Array;

  Array table;  ///< kMaxTableSize syndromes
  Array x, y, value;
  Array columns, rows;  ///< kMaxPlaneErrors roots each, on the way to the slots

  /// How many Elements they take, for t errors.
  static constexpr int size(int t) { return 3 * t + kMaxTableSize + 2 * kMaxPlaneErrors; }

  /// The slots come first, as y, value and x, so that they can be read off as one block.
  HYPERBMS_SHARED Workspace(Array memory, int t)
      : table(memory + 3 * t),
        x(memory + 2 * t),
        y(memory),
        value(memory + t),
        columns(table + kMaxTableSize),
        rows(columns + kMaxPlaneErrors) {}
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

/// factor * x^i y^j, for the locator in a slot.
template <class Lanes, class Element>
HYPERBMS_SHARED Element times_monomial(Lanes& lanes, const Workspace<Lanes>& work, int slot,
                                       const Element& factor, Point exponent) {
  const Element partial = times_power(lanes, factor, work.x[slot], exponent.i);
  return times_power(lanes, partial, work.y[slot], exponent.j);
}

}  // namespace hyperbms::lockstep
