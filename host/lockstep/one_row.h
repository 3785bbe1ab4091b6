// A code with one row needs only the first row of B, and there Sakata's algorithm is
// Berlekamp-Massey. The connection polynomial is kept highest power first and up to a factor, so
// that a step has no inversion and no shift that depends on the lane.
#pragma once

#include <bit>
#include <type_traits>

#include "lockstep/forney.h"
#include "lockstep/roots.h"
#include "lockstep/unary.h"

namespace hyperbms::lockstep {

/// The two polynomials of Berlekamp-Massey, for t up to Lanes::kMaxErrors.
template <class Lanes>
struct LocalRow {
  /// Whether the auxiliary is shifted by moving its start, as in owned_row.h, or term by term.
  static constexpr bool kSlides = false;
  static constexpr int kSize = Lanes::kMaxErrors + 1;
  /// On a GPU, loops over the powers end at a constant, so that they can be unrolled.
  static constexpr int last(int t) { return kUnrollsLoops ? Lanes::kMaxErrors : t; }

  typename Lanes::Element connection[kSize];
  typename Lanes::Element auxiliary[kSize];  ///< an earlier one, shifted once at every step
};

/// This keeps the two polynomials in the lanes' memory, where registers would not hold them.
template <class Lanes>
struct StoredRow {
  using Array = typename Lanes::Array;
  static constexpr bool kSlides = false;
  static constexpr int last(int t) { return t; }
  static constexpr int size(int t) { return 2 * (t + 1); }

  HYPERBMS_SHARED StoredRow(Array memory, int t)
      : connection(memory), auxiliary(memory + (t + 1)) {}

  Array connection, auxiliary;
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
    if constexpr (Row::kSlides) row_.rewind(plan.t);
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(plan.t); ++k) {
      if (k > plan.t) break;
      Lanes::clear(row_.connection[k]);
      Lanes::clear(row_.auxiliary[k]);
    }
    row_.connection[0] = row_.auxiliary[0] = scale_ = lanes.constant(1);
    degree_ = 0;
    Slack slack;

    const Array table = work.erasures == 0 ? work.table : remove_erasures(lanes, plan, work);
    const int stride = work.stride(plan);
    HYPERBMS_KEEP_LOOP
    for (int j = 0; j < 2 * plan.t; ++j) {
      // Each erasure has used up one entry at the end.
      const Mask spent = work.has_erasure(lanes, plan.table_size - 1 - j);
      step(lanes, plan.t, table, j, j % 2 == 0 || stride == 1 ? ~spent : Mask{}, slack);
      if (lanes.watched()) report(lanes, plan.t, j, slack);
    }
  }

  /// The search costs what the longest polynomial needs, so a few long ones are better left out.
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    degree_ = lanes.set_aside(row_.connection, degree_);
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
  /// j - 2L before the step at j, in two's complement. A failure lengthens L where this is not
  /// negative, and then it becomes its own complement.
  using Slack = Counter<Lanes, std::bit_width(2U * Lanes::kMaxErrors) + 1>;

  /// In the lanes that are not `tested`, the polynomial is taken to hold.
  HYPERBMS_SHARED void step(Lanes& lanes, int t, Array table, int j, Mask tested, Slack& slack) {
    int degree = degree_;
    const int last_tested = lanes.any(tested) ? degree : -1;
    const Array latest = table + j;
    Element discrepancy{};
    HYPERBMS_UNROLL
    for (int k = 0; k <= Row::last(t); ++k) {
      if (k > last_tested) break;
      lanes.mul_add(discrepancy, row_.connection[k], latest[-k]);
    }
    lanes.clear_where(discrepancy, ~tested);
    const Mask fails = lanes.nonzero(discrepancy);
    const Mask lengthens = fails & ~slack.is_negative();
    slack.complement(lengthens);
    slack.count(~lengthens, ~Mask{});
    const bool some_fail = lanes.any(fails);
    const int last_changed = std::min(t, j + 1);
    const auto& by_scale = lanes.factor(scale_);
    const auto& by_discrepancy = lanes.factor(discrepancy);

    if constexpr (Row::kSlides) --row_.auxiliary;
    // A store of an element could change the pointers that are members.
    std::conditional_t<Row::kSlides, const Row, Row&> row = row_;
    HYPERBMS_UNROLL
    for (int k = Row::kSlides && !some_fail ? 0 : Row::last(t); k > 0; --k) {
      if (k > last_changed) continue;
      auto &connection = row.connection[k], &auxiliary = row.auxiliary[k];
      if constexpr (!Row::kSlides) auxiliary = row.auxiliary[k - 1];
      // Where no lane's polynomial has reached this far, it is a product less if none does now.
      if (!some_fail || (k > degree && !lanes.any(fails & lanes.nonzero(auxiliary)))) continue;
      degree = std::max(degree, k);
      Element next = lanes.mul(connection, by_scale);
      lanes.mul_add(next, auxiliary, by_discrepancy);
      lanes.assign_where(auxiliary, lengthens, connection);
      connection = next;
    }
    Lanes::clear(row_.auxiliary[0]);
    if (!some_fail) return;
    lanes.add_where(row_.auxiliary[0], lengthens, row_.connection[0]);
    row_.connection[0] = lanes.mul(row_.connection[0], by_scale);
    lanes.assign_where(scale_, lengthens, discrepancy);
    degree_ = degree;
  }

  /// The footprint is the first L columns, and L > k where 2k - 2L is negative.
  HYPERBMS_SHARED static void report(Lanes& lanes, int t, int j, Slack slack) {
    for (int k = 0; k <= j; ++k) slack.count(~Mask{});
    for (int k = 0; k < 2 * t; ++k, slack.count(~Mask{}, ~Mask{})) {
      if (k % 2 == 0) lanes.report({0, j}, {0, k / 2}, slack.is_negative());
    }
  }

  Row row_;
  Element scale_;  // the discrepancy that the auxiliary polynomial had
  int degree_;     // no lane's connection polynomial has a term past this one
};

}  // namespace hyperbms::lockstep
