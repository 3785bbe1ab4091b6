// The stages of any two-dimensional code, in the form that OneRow has. SmallGrid does the same
// faster for t <= 4 without erasures.
#pragma once

#include "lockstep/roots.h"
#include "lockstep/voting.h"

namespace hyperbms::lockstep {

template <class Lanes>
class Grid {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;
  using Bms = VotingSakata<Lanes>;

  static constexpr int side(int t, bool has_erasures) { return has_erasures ? 2 * t : t; }

  /// `memory` and `points` must have the sizes that VotingSakata asks for.
  HYPERBMS_SHARED Grid(Array memory, typename Lanes::Masks points, int t, bool has_erasures)
      : bms_(memory, points, t, side(t, has_erasures)) {}

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    bms_.run(lanes, plan, work);
  }

  /// The basis is triangular: f_0 gives the columns, and another polynomial the rows in each.
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan,
                                  const Workspace<Lanes>& work) const {
    const int columns = basis().footprint.longest(0);
    lockstep::find_roots(lanes, plan, basis().row(0, 0), columns, plan.y_axis, work.columns);
    HYPERBMS_KEEP_LOOP
    for (int column = 0; column < columns; ++column) {
      const Element y = work.columns[column];
      const int degree = restrict_to_column(lanes, y, bms_.spare());
      lockstep::find_roots(lanes, plan, bms_.spare(), degree, plan.x_axis, work.rows);
      HYPERBMS_KEEP_LOOP
      for (int row = 0; row < degree; ++row) {
        const Element x = work.rows[row];
        Mask is_error = lanes.nonzero(bms_.spare()[0]) & lanes.nonzero(x);
        HYPERBMS_KEEP_LOOP
        for (int k = 0; k < work.erasures; ++k)
          is_error =
              is_error & (differ(lanes, x, work.erased_x[k]) | differ(lanes, y, work.erased[k]));
        work.add_error(lanes, plan.t, is_error, x, y);
      }
    }
  }

  HYPERBMS_SHARED void find_values(Lanes& lanes, const Plan& plan,
                                   const Workspace<Lanes>& work) const {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < plan.t + work.erasures; ++k) {
      const auto [x, y, value] = erratum(plan, work, k);
      Lanes::clear(value);
      if (lanes.any(lanes.nonzero(y))) find_value(lanes, plan, work, x, y, value);
    }
  }

 private:
  struct Erratum {
    const Element &x, &y;
    Element& value;
  };

  /// The seats of the errors, and then those of the erasures.
  HYPERBMS_SHARED static Erratum erratum(const Plan& plan, const Workspace<Lanes>& work, int k) {
    if (k < plan.t) return {work.x[k], work.y[k], work.value[k]};
    return {work.erased_x[k - plan.t], work.erased[k - plan.t], work.fills[k - plan.t]};
  }

  HYPERBMS_SHARED const LexBasis<Lanes>& basis() const { return bms_.basis(); }

  HYPERBMS_SHARED static Mask differ(Lanes& lanes, Element a, const Element& b) {
    lanes.add(a, b);
    return lanes.nonzero(a);
  }

  /// The first f_a whose leading coefficient survives X2 = y, from its highest power of X1 on.
  /// Returns the largest such a.
  HYPERBMS_SHARED int restrict_to_column(Lanes& lanes, const Element& y, Array polynomial) const {
    int degree = 0;
    Mask open = lanes.nonzero(y);
    Lanes::clear(polynomial[0]);
    HYPERBMS_KEEP_LOOP
    for (int a = 1; a <= basis().last() && lanes.any(open); ++a) {
      Lanes::clear(polynomial[a]);
      const Element lead = basis().row_value(lanes, a, a, y);
      const Mask chosen = open & lanes.nonzero(lead);
      if (!lanes.any(chosen)) continue;
      open = open & ~chosen;
      degree = a;
      lanes.add_where(polynomial[0], chosen, lead);
      HYPERBMS_KEEP_LOOP
      for (int index = 0; index < a; ++index)
        lanes.add_where(polynomial[a - index], chosen, basis().row_value(lanes, a, index, y));
    }
    return degree;
  }

  /// f_0 / (X2 - y) takes the other columns out of the first rows of the table. Then a factor
  /// X1 - x' for each other erratum in the column leaves one entry, with this erratum alone.
  HYPERBMS_SHARED void find_value(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work,
                                  const Element& x, const Element& y, Element& value) const {
    const int rows = basis().last();
    const int columns = basis().footprint.longest(0);
    const Array sums = bms_.spare();
    const auto& by_y = lanes.factor(y);
    Element quotient = lanes.constant(1);
    Element denominator = quotient;
    HYPERBMS_KEEP_LOOP
    for (int i = 0; i < rows; ++i) sums[i] = bms_.table(i)[columns - 1];
    HYPERBMS_KEEP_LOOP
    for (int k = 1; k < columns; ++k) {
      quotient = lanes.mul(quotient, by_y);
      lanes.add(quotient, basis().row(0, 0)[k]);
      denominator = lanes.mul(denominator, by_y);
      lanes.add(denominator, quotient);
      HYPERBMS_KEEP_LOOP
      for (int i = 0; i < rows; ++i)
        lanes.mul_add(sums[i], bms_.table(i)[columns - 1 - k], quotient);
    }

    HYPERBMS_KEEP_LOOP
    for (int k = 0; rows > 1 && k < plan.t + work.erasures; ++k) {
      const Erratum other = erratum(plan, work, k);
      Element distance = x;
      lanes.add(distance, other.x);
      const Mask shares = lanes.nonzero(y) & lanes.nonzero(distance) & ~differ(lanes, y, other.y);
      if (!lanes.any(shares)) continue;
      lanes.assign_where(denominator, shares, lanes.mul(denominator, distance));
      HYPERBMS_KEEP_LOOP
      for (int i = 0; i + 1 < rows; ++i) {
        Element next = sums[i + 1];
        lanes.mul_add(next, sums[i], other.x);
        lanes.assign_where(sums[i], shares, next);
      }
    }
    // The table's entries carry x^tau1 y^tau2 as a factor of every value.
    const Element divisor = times_monomial(lanes, denominator, x, y, plan.tau);
    lanes.add_where(value, lanes.nonzero(y), lanes.mul(sums[0], lanes.inverse(divisor)));
  }

  Bms bms_;
};

}  // namespace hyperbms::lockstep
