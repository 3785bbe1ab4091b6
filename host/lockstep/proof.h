// Past t errors BMS may end anywhere, so nothing that it found is trusted. A pattern is accepted
// only if its values are nonzero members of F_q and it has the word's syndrome on the whole
// defining set. Two such patterns of at most t errors cannot differ, so the verdict depends on the
// word alone. That the locators are stored cells is checked where they become positions.
#pragma once

#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

/// Takes the syndromes of the error in a slot out of the table.
template <class Lanes>
HYPERBMS_SHARED void cancel_error(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work,
                                  int slot) {
  auto first = times_monomial(lanes, work, slot, work.value[slot], plan.tau);
  HYPERBMS_UNROLL
  for (int i = 0; i < 2 * kMaxPlaneErrors; ++i) {
    if (i >= plan.rows) break;
    if (i > 0) first = lanes.mul(first, work.x[slot]);
    auto term = first;
    HYPERBMS_KEEP_LOOP
    for (int j = 0; j < plan.row_length[i]; ++j) {
      if (j > 0) term = lanes.mul(term, work.y[slot]);
      lanes.add(work.table[plan.row_start[i] + j], term);
    }
  }
}

/// The lanes whose pattern is not proved. It uses up the table.
template <class Lanes>
HYPERBMS_SHARED auto disprove(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
  typename Lanes::Mask wrong{};
  HYPERBMS_KEEP_LOOP
  for (int slot = 0; slot < plan.t; ++slot) {
    const auto occupied = lanes.nonzero(work.y[slot]);
    if (!lanes.any(occupied)) break;
    wrong = wrong | (occupied & ~lanes.nonzero(work.value[slot]));
    if (plan.symbol_degree > 1 && plan.symbol_degree < plan.field_degree) {
      auto image = work.value[slot];
      HYPERBMS_KEEP_LOOP
      for (int k = 0; k < plan.symbol_degree; ++k) image = lanes.square(image);
      lanes.add(image, work.value[slot]);
      wrong = wrong | lanes.nonzero(image);
    }
    cancel_error(lanes, plan, work, slot);
  }
  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < plan.table_size; ++k) wrong = wrong | lanes.nonzero(work.table[k]);

  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < plan.extra_count; ++k) {
    auto rest = lanes.check(plan.extras[k].check);
    HYPERBMS_KEEP_LOOP
    for (int slot = 0; slot < plan.t; ++slot) {
      lanes.add(rest, times_monomial(lanes, work, slot, work.value[slot], plan.extras[k].exponent));
    }
    wrong = wrong | lanes.nonzero(rest);
  }
  return wrong;
}

}  // namespace hyperbms::lockstep
