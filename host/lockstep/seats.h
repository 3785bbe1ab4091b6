#pragma once

#include <span>

#include "code/errata.h"
#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// What a single lane found, in the few bytes that a GPU sends back: t times y, as many values and
/// as many x, and then the values of the erasures. A value in an empty first seat means failure.
struct Seats {
  const Element* entries;

  static constexpr int size(const Plan& plan, bool has_erasures) {
    return 3 * plan.t + (has_erasures ? plan.row_length[0] : 0);
  }

  template <class Workspace>
  HYPERBMS_SHARED static void write(const Plan& plan, const Workspace& work, bool is_wrong,
                                    bool has_erasures, Element* entries) {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < 3 * plan.t; ++k) entries[k] = work.y[k];
    HYPERBMS_KEEP_LOOP
    for (int k = 0; has_erasures && k < plan.row_length[0]; ++k)
      entries[3 * plan.t + k] = k < work.erasures ? work.fills[k] : 0;
    if (is_wrong) entries[0] = 0, entries[plan.t] = 1;
  }

  [[nodiscard]] constexpr bool has_error(const Plan& plan, int seat) const {
    return seat < plan.t && entries[seat] != 0;
  }
  /// The position of the error in a seat; negative if its cell is not stored.
  [[nodiscard]] constexpr int32_t position(const Plan& plan, int seat) const {
    const int32_t column = plan.column_of_y[entries[seat]];
    return plan.one_row ? column : plan.position(plan.row_of_x[entries[2 * plan.t + seat]], column);
  }
  [[nodiscard]] constexpr Symbol change(const Plan& plan, int seat) const {
    return plan.symbol_of_element[entries[plan.t + seat]];
  }

  HYPERBMS_SHARED void to_errata(const Plan& plan, std::span<const int32_t> erased,
                                 Errata errata) const {
    errata.fail();
    int errors = 0;
    HYPERBMS_KEEP_LOOP
    for (; has_error(plan, errors); ++errors) {
      errata.set(errors, position(plan, errors), change(plan, errors));
      if (errata.position(errors) < 0) return;
    }
    if (errors == 0 && entries[plan.t] != 0) return;
    errata.set_errors(errors);
    const Element* fill = entries + 3 * plan.t;
    HYPERBMS_KEEP_LOOP
    for (const int32_t at : erased) errata.add_erasure(at, plan.symbol_of_element[*fill++]);
  }
};

}  // namespace hyperbms::lockstep
