// A code with one row needs only the first row of B, and there Sakata's algorithm is
// Berlekamp-Massey. The connection polynomial is kept highest power first and up to a factor, so
// that a step has no inversion and no shift that depends on the lane.
#pragma once

#include "lockstep/forney.h"
#include "lockstep/roots.h"

namespace hyperbms::lockstep {

/// What Berlekamp-Massey keeps for each power.
template <class Lanes>
struct LocalRow {
  static constexpr int kSize = Lanes::kMaxErrors + 1;
  /// Loops over the powers end at a constant, so that they can be unrolled.
  static constexpr int last(int /*t*/) { return Lanes::kMaxErrors; }

  typename Lanes::Element connection[kSize];
  typename Lanes::Element auxiliary[kSize];  ///< an earlier one, shifted once at every step
  typename Lanes::Mask length[kSize];        ///< in unary: L > k
  typename Lanes::Mask complement[kSize];    ///< in unary: j + 1 - L > k
};

/// The same in the lanes' memory, for lanes whose Elements can hold a Mask.
template <class Lanes>
struct StoredRow {
  using Array = typename Lanes::Array;
  static constexpr int last(int t) { return t; }
  static constexpr int size(int t) { return 4 * (t + 1); }

  HYPERBMS_SHARED StoredRow(Array memory, int t)
      : connection(memory),
        auxiliary(connection + (t + 1)),
        length(auxiliary + (t + 1)),
        complement(length + (t + 1)) {}

  Array connection, auxiliary, length, complement;
};

template <class Lanes, class Row = LocalRow<Lanes>>
class OneRow {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;

  OneRow() = default;
  HYPERBMS_SHARED explicit OneRow(const Row& row) : row_(row) {}

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(plan.t); ++k) {
      if (k > plan.t) break;
      Lanes::clear(row_.connection[k]);
      Lanes::clear(row_.auxiliary[k]);
      row_.length[k] = row_.complement[k] = Mask{};
    }
    row_.connection[0] = row_.auxiliary[0] = scale_ = lanes.constant(1);
    row_.complement[0] = ~Mask{};

    const Array table = work.erasures == 0 ? work.table : remove_erasures(lanes, plan, work);
    const int stride = work.stride(plan);
    HYPERBMS_KEEP_LOOP
    for (int j = 0; j < 2 * plan.t; ++j) {
      // Each erasure has used up one entry at the end.
      const Mask spent = work.has_erasure(lanes, plan.table_size - 1 - j);
      step(lanes, plan.t, table, j, j % stride == 0 ? ~spent : Mask{});
      for (int k = 0; lanes.watched() && k < plan.t; ++k)
        lanes.report({0, j}, {0, k}, row_.length[k]);
    }
  }

  /// The search costs what the longest polynomial needs, so a few long ones are better left out.
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    const Mask left_out = lanes.set_aside(row_.length, plan.t);
    degree_ = 0;
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(plan.t); ++k) {
      if (k > 0 && (k > plan.t || !lanes.any(row_.length[k - 1]))) break;
      if (lanes.any(left_out)) lanes.clear_where(row_.connection[k], left_out);
      if (k > 0 && lanes.any(row_.length[k - 1] & ~left_out)) degree_ = k;
    }
    lockstep::find_roots(lanes, plan, row_.connection, degree_, plan.y_axis, work.y);
  }

  HYPERBMS_SHARED void find_values(Lanes& lanes, const Plan& plan,
                                   const Workspace<Lanes>& work) const {
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(plan.t); ++k) {
      if (k > degree_) break;
      work.locator[k] = row_.connection[k];
    }
    find_errata_values(lanes, plan, work, degree_);
  }

 private:
  /// In the lanes that are not `tested`, the polynomial is taken to hold.
  HYPERBMS_SHARED void step(Lanes& lanes, int t, Array table, int j, Mask tested) {
    const int last_tested = lanes.any(tested) ? std::min(t, j) : -1;
    const Array latest = table + j;
    Element discrepancy{};
    Mask shorter{};
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(t); ++k) {
      if (k > last_tested) break;
      if (k == 0 || lanes.any(row_.length[k - 1]))
        lanes.mul_add(discrepancy, row_.connection[k], latest[-k]);
      shorter = shorter | (row_.complement[k] & ~row_.length[k]);
    }
    lanes.clear_where(discrepancy, ~tested);
    const Mask fails = lanes.nonzero(discrepancy);
    const Mask lengthens = fails & shorter;
    const bool some_fail = lanes.any(fails);
    const int last_changed = std::min(t, j + 1);
    const auto& by_scale = lanes.factor(scale_);
    const auto& by_discrepancy = lanes.factor(discrepancy);

    HYPERBMS_UNROLL
    for (int k = Row::last(t); k >= 0; --k) {
      if (k > last_changed) continue;
      // The length L becomes j + 1 - L, or stays; the complement is j + 2 - L for the next step.
      const Mask length = Lanes::select(lengthens, row_.complement[k], row_.length[k]);
      row_.complement[k] =
          k == 0 ? ~Mask{} : Lanes::select(lengthens, row_.length[k - 1], row_.complement[k - 1]);
      row_.length[k] = length;

      if (k == 0) {
        Lanes::clear(row_.auxiliary[k]);
      } else {
        row_.auxiliary[k] = row_.auxiliary[k - 1];
      }
      if (!some_fail) continue;
      if (k > 0 && !lanes.any(row_.length[k - 1] | (lengthens & row_.complement[k - 1]))) {
        // No lane's polynomial reaches this far, before the step or after it.
        lanes.clear_where(row_.auxiliary[k], lengthens);
        continue;
      }
      Element next = lanes.mul(row_.connection[k], by_scale);
      if (k > 0) lanes.mul_add(next, row_.auxiliary[k], by_discrepancy);
      lanes.assign_where(row_.auxiliary[k], lengthens, row_.connection[k]);
      row_.connection[k] = next;
    }
    lanes.assign_where(scale_, lengthens, discrepancy);
  }

  Row row_;
  Element scale_;  // the discrepancy that the auxiliary polynomial had
  int degree_;     // the largest L among the lanes that are searched
};

}  // namespace hyperbms::lockstep
