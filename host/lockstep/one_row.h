// A code with one row needs only the first row of B, and there Sakata's algorithm is
// Berlekamp-Massey. The connection polynomial is kept highest power first and up to a factor, so
// that a step has no inversion and no shift that depends on the lane.
#pragma once

#include "lockstep/errata.h"
#include "lockstep/roots.h"

namespace hyperbms::lockstep {

template <class Lanes>
class OneRow {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > plan.t) break;
      Lanes::clear(connection_[k]);
      Lanes::clear(auxiliary_[k]);
      length_[k] = complement_[k] = Mask{};
    }
    connection_[0] = auxiliary_[0] = scale_ = lanes.constant(1);
    complement_[0] = ~Mask{};

    const Array table = work.erasures == 0 ? work.table : remove_erasures(lanes, plan, work);
    const int stride = work.stride(plan);
    HYPERBMS_KEEP_LOOP
    for (int j = 0; j < 2 * plan.t; ++j) {
      // Each erasure has used up one entry at the end.
      const Mask spent = work.has_erasure(lanes, plan.table_size - 1 - j);
      step(lanes, plan.t, table, j, j % stride == 0 ? ~spent : Mask{});
      for (int k = 0; lanes.watched() && k < plan.t; ++k) lanes.report({0, j}, {0, k}, length_[k]);
    }
  }

  /// The search costs what the longest polynomial needs, so a few long ones are better left out.
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    const Mask left_out = lanes.set_aside(length_, plan.t);
    degree_ = 0;
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > 0 && (k > plan.t || !lanes.any(length_[k - 1]))) break;
      if (lanes.any(left_out)) lanes.clear_where(connection_[k], left_out);
      if (k > 0 && lanes.any(length_[k - 1] & ~left_out)) degree_ = k;
    }
    lockstep::find_roots(lanes, plan, connection_, degree_, plan.y_axis, work.y);
  }

  HYPERBMS_SHARED void find_values(Lanes& lanes, const Plan& plan,
                                   const Workspace<Lanes>& work) const {
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > degree_) break;
      work.locator[k] = connection_[k];
    }
    find_errata_values(lanes, plan, work, degree_);
  }

 private:
  static constexpr int kT = Lanes::kMaxErrors;

  /// In the lanes that are not `tested`, the polynomial is taken to hold.
  HYPERBMS_SHARED void step(Lanes& lanes, int t, Array table, int j, Mask tested) {
    const bool some_tested = lanes.any(tested);
    Element discrepancy{};
    Mask shorter{};
    HYPERBMS_UNROLL
    for (int k = 0; k <= kT; ++k) {
      if (k > t || k > j || !some_tested) break;
      if (k == 0 || lanes.any(length_[k - 1]))
        lanes.mul_add(discrepancy, connection_[k], table[j - k]);
      shorter = shorter | (complement_[k] & ~length_[k]);
    }
    lanes.clear_where(discrepancy, ~tested);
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
  int degree_;                 // the largest L among the lanes that are searched
};

}  // namespace hyperbms::lockstep
