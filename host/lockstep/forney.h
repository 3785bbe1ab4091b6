// Erasures, and the values of errors and erasures alike, in a code with one row. Both steps are
// Forney's. A lane with fewer erasures than the others has zeros for the locators that it lacks.
#pragma once

#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

/// The syndromes with the erasures taken out by one linear factor each. They are those of the
/// errors alone, with other values, and there is one fewer for each erasure.
template <class Lanes>
HYPERBMS_SHARED auto remove_erasures(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
  const auto table = work.evaluator;
  HYPERBMS_KEEP_LOOP
  for (int j = 0; j < plan.table_size; ++j) table[j] = work.table[j];
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < work.erasures; ++seat) {
    const auto present = work.has_erasure(lanes, seat);
    HYPERBMS_KEEP_LOOP
    for (int j = 0; j + 1 < plan.table_size - seat; ++j) {
      typename Lanes::Element next = lanes.mul(table[j], work.erased[seat]);
      lanes.add(next, table[j + 1]);
      lanes.assign_where(table[j], present, next);
    }
  }
  return table;
}

/// The evaluator over the odd part of the locator, at 1 / y. Both are scaled by one power of y, so
/// that y itself need not be inverted.
template <class Lanes, class Element>
HYPERBMS_SHARED void find_erratum_value(Lanes& lanes, const Plan& plan,
                                        const Workspace<Lanes>& work, int degree, const Element& y,
                                        Element& value) {
  const Element y_squared = lanes.square(y);
  const auto& by_y = lanes.factor(y);
  const auto& by_y_squared = lanes.factor(y_squared);
  Element numerator = work.evaluator[0];
  HYPERBMS_KEEP_LOOP
  for (int k = 1; k < degree; ++k) {
    numerator = lanes.mul(numerator, by_y);
    lanes.add(numerator, work.evaluator[k]);
  }
  if (degree % 2 != 0) numerator = lanes.mul(numerator, by_y);
  Element denominator = work.locator[1];
  HYPERBMS_KEEP_LOOP
  for (int k = 3; k <= degree; k += 2) {
    denominator = lanes.mul(denominator, by_y_squared);
    lanes.add(denominator, work.locator[k]);
  }
  // The table's entries carry y^tau as a factor of every value.
  value = lanes.mul(numerator, lanes.inverse(times_power(lanes, denominator, y, plan.tau.j)));
  lanes.clear_where(value, ~lanes.nonzero(y));
}

/// `work.locator` comes as the connection polynomial of up to `errors` errors.
template <class Lanes>
HYPERBMS_SHARED void find_errata_values(Lanes& lanes, const Plan& plan,
                                        const Workspace<Lanes>& work, int errors) {
  // The longest polynomial and the most erasures may be in different lanes.
  int degree = errors;
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < work.erasures; ++seat) {
    if (degree < plan.table_size) Lanes::clear(work.locator[++degree]);
    HYPERBMS_KEEP_LOOP
    for (int k = degree; k > 0; --k)
      lanes.mul_add(work.locator[k], work.locator[k - 1], work.erased[seat]);
  }
  HYPERBMS_KEEP_LOOP
  for (int j = 0; j < degree; ++j) {
    work.evaluator[j] = lanes.mul(work.locator[0], work.table[j]);
    HYPERBMS_KEEP_LOOP
    for (int k = 1; k <= j; ++k)
      lanes.mul_add(work.evaluator[j], work.locator[k], work.table[j - k]);
  }
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < errors; ++seat)
    find_erratum_value(lanes, plan, work, degree, work.y[seat], work.value[seat]);
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < work.erasures; ++seat)
    find_erratum_value(lanes, plan, work, degree, work.erased[seat], work.fills[seat]);
}

}  // namespace hyperbms::lockstep
