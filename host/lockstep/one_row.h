// A code with one row needs only the first row of B, and there Sakata's algorithm is
// Berlekamp-Massey. The connection polynomial is kept highest power first and up to a factor, so
// that a step has no inversion and no shift that depends on the lane.
#pragma once

#include "lockstep/plane_values.h"
#include "lockstep/roots.h"
#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

template <class Lanes>
class OneRow {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, Array table) {
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > plan.t) break;
      Lanes::clear(connection_[k]);
      Lanes::clear(auxiliary_[k]);
      length_[k] = complement_[k] = Mask{};
    }
    connection_[0] = auxiliary_[0] = scale_ = lanes.constant(1);
    complement_[0] = ~Mask{};

    HYPERBMS_KEEP_LOOP
    for (int j = 0; j < 2 * plan.t; ++j) {
      step(lanes, plan.t, table, j);
      for (int k = 0; lanes.watched() && k < plan.t; ++k) lanes.report({0, j}, {0, k}, length_[k]);
    }
  }

  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan,
                                  const Workspace<Lanes>& work) const {
    lockstep::find_roots(lanes, plan, connection_, plan.y_axis, work.y);
    HYPERBMS_KEEP_LOOP
    for (int slot = 0; slot < plan.t; ++slot) work.x[slot] = lanes.constant(1);
  }

  /// Forney's formula: the locator divided by X2 - y vanishes at every error but this one.
  HYPERBMS_SHARED void find_value(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work,
                                  int slot) const {
    const Element& y = work.y[slot];
    Element quotient = connection_[0];
    Element denominator = quotient;
    Element numerator = lanes.mul(quotient, work.table[plan.t - 1]);
    HYPERBMS_UNROLL
    for (int k = 1; k < kT; ++k) {
      if (k >= plan.t) break;
      quotient = lanes.mul(quotient, y);
      lanes.add(quotient, connection_[k]);
      denominator = lanes.mul(denominator, y);
      lanes.add(denominator, quotient);
      lanes.mul_add(numerator, quotient, work.table[plan.t - 1 - k]);
    }
    set_value(lanes, plan, work, slot, numerator, denominator);
  }

 private:
  static constexpr int kT = kMaxErrors;

  HYPERBMS_SHARED void step(Lanes& lanes, int t, Array table, int j) {
    Element discrepancy{};
    Mask shorter{};
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > t || k > j) break;
      if (k == 0 || lanes.any(length_[k - 1]))
        lanes.mul_add(discrepancy, connection_[k], table[j - k]);
      shorter = shorter | (complement_[k] & ~length_[k]);
    }
    const Mask fails = lanes.nonzero(discrepancy);
    const Mask lengthens = fails & shorter;
    const bool some_fail = lanes.any(fails);

    HYPERBMS_UNROLL
    for (int k = kT; k >= 0; --k) {
      if (k > t || k > j + 1) continue;
      // The length L becomes j + 1 - L, or stays; the complement is j + 2 - L for the next step.
      const Mask length = select(lengthens, complement_[k], length_[k]);
      complement_[k] = k == 0 ? ~Mask{} : select(lengthens, length_[k - 1], complement_[k - 1]);
      length_[k] = length;

      if (k == 0) {
        Lanes::clear(auxiliary_[k]);
      } else {
        auxiliary_[k] = auxiliary_[k - 1];
      }
      if (!some_fail) continue;
      if (k > 0 && !lanes.any(length_[k - 1] | (lengthens & complement_[k - 1]))) {
        // No lane's polynomial reaches this far, before the step or after it.
        lanes.clear_where(auxiliary_[k], lengthens);
        continue;
      }
      Element next = lanes.mul(connection_[k], scale_);
      if (k > 0) lanes.mul_add(next, discrepancy, auxiliary_[k]);
      lanes.assign_where(auxiliary_[k], lengthens, connection_[k]);
      connection_[k] = next;
    }
    lanes.assign_where(scale_, lengthens, discrepancy);
  }

  HYPERBMS_SHARED static Mask select(Mask where, Mask yes, Mask no) {
    return (where & yes) | (~where & no);
  }

  Element connection_[kT + 1];
  Element auxiliary_[kT + 1];  // an earlier connection polynomial, shifted once at every step
  Element scale_;              // the discrepancy that it had
  Mask length_[kT + 1];        // in unary: L > k
  Mask complement_[kT + 1];    // in unary: j + 1 - L > k
};

}  // namespace hyperbms::lockstep
