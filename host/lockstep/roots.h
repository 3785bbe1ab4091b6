// The roots of a polynomial in every lane. Up to degree 4 they need no search: a substitution
// leaves only the powers 4, 2 and 1, and in characteristic 2 that is a linear system over GF(2).
#pragma once

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// The solutions of u w^4 + v w^2 + s w = c: one of them, plus any sum of the two in `kernel`.
template <class Lanes>
struct AffineSolutions {
  using Element = typename Lanes::Element;

  /// Gaussian elimination, with an element standing for the vector of its bits. If there is no
  /// solution the result means nothing, and the proof will refuse what comes of it.
  HYPERBMS_SHARED AffineSolutions(Lanes& lanes, int bits, Element u, Element v, Element s,
                                  Element c) {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < bits; ++k) {
      Element image = u;
      lanes.add(image, v);
      lanes.add(image, s);
      Element source = lanes.constant(1 << k);
      eliminate(lanes, bits, image, source);
      const auto is_second = lanes.nonzero(kernel[0]);
      lanes.add_where(kernel[0], ~is_second, source);
      lanes.add_where(kernel[1], is_second, source);
      lanes.shift(u, 4);
      lanes.shift(v, 2);
      lanes.shift(s, 1);
    }
    eliminate(lanes, bits, c, particular);
  }

  Element particular{};
  Element kernel[2] = {};  ///< zero where there are fewer

 private:
  static constexpr int kMaxBits = Lanes::kMaxDegree;

  /// Takes `image` to zero by the pivots, and `source` along with it. An image that needs a missing
  /// pivot becomes that pivot, which takes its source to zero too.
  HYPERBMS_SHARED void eliminate(Lanes& lanes, int bits, Element& image, Element& source) {
    HYPERBMS_UNROLL
    for (int k = 0; k < kMaxBits; ++k) {
      if (k >= bits) break;
      const auto has_bit = lanes.bit(image, k);
      if (!lanes.any(has_bit)) continue;
      const auto is_pivot = has_bit & ~lanes.bit(pivots_[k], k);
      if (lanes.any(is_pivot)) {
        lanes.add_where(pivots_[k], is_pivot, image);
        lanes.add_where(sources_[k], is_pivot, source);
      }
      lanes.add_where(image, has_bit, pivots_[k]);
      lanes.add_where(source, has_bit, sources_[k]);
    }
  }

  Element pivots_[kMaxBits] = {};  // the lowest bit of each is its index
  Element sources_[kMaxBits] = {};
};

/// Adds the nonzero roots of p_0 z^4 + ... + p_4, which must be simple, to empty seats.
template <class Lanes, class Element, class Affine = AffineSolutions<Lanes>>
HYPERBMS_SHARED void solve_quartic(Lanes& lanes, int bits, const Element (&p)[5],
                                   typename Lanes::Array roots, int seats) {
  // With e^2 = p_3 / p_1, p(z + e) has no linear term. So with z = 1 / w it has no cubic one.
  const auto has_cubic = lanes.nonzero(p[1]);
  const Element e_squared = lanes.mul(p[3], lanes.inverse(p[1]));
  const Element e = lanes.square_root(e_squared);
  Element p_at_e = p[4];
  lanes.mul_add(p_at_e, p[2], e_squared);
  lanes.mul_add(p_at_e, p[0], lanes.square(e_squared));

  Element u = p[0], v = p[2], s = p[3], c = p_at_e;
  lanes.assign_where(u, has_cubic, p_at_e);
  lanes.mul_add(v, p[1], e);
  lanes.assign_where(s, has_cubic, p[1]);
  lanes.assign_where(c, has_cubic, p[0]);
  const Affine solutions(lanes, bits, u, v, s, c);

  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < 4; ++k) {
    auto is_new = k == 0   ? ~typename Lanes::Mask{}
                  : k == 1 ? lanes.nonzero(solutions.kernel[0])
                           : lanes.nonzero(solutions.kernel[1]);
    if (!lanes.any(is_new)) break;
    Element root = solutions.particular;
    if (k % 2 != 0) lanes.add(root, solutions.kernel[0]);
    if (k >= 2) lanes.add(root, solutions.kernel[1]);
    lanes.assign_where(root, has_cubic, lanes.inverse(root));
    lanes.add(root, e);
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; seat < seats; ++seat) {
      const auto is_taken = lanes.nonzero(roots[seat]);
      lanes.add_where(roots[seat], is_new & ~is_taken, root);
      is_new = is_new & is_taken;
    }
  }
}

/// Fills `degree` seats with the nonzero roots of a polynomial, then zeros. Its coefficients start
/// at the highest power. Roots that are not on the axis may be left out.
///
/// `lanes.search_roots` does that with the same arguments. Lanes that have `searches(axis, degree)`
/// solve a quartic where that is false, and need bit, shift, square_root and kMaxDegree for it.
template <class Lanes, class Coefficients>
HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Coefficients& coefficients,
                                int degree, Axis axis, typename Lanes::Array roots) {
  if (degree == 0) return;
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < degree; ++seat) Lanes::clear(roots[seat]);
  if (degree == 1) {
    roots[0] = lanes.mul(coefficients[1], lanes.inverse(coefficients[0]));
    return;
  }
  if constexpr (requires { lanes.searches(axis, degree); }) {
    if (degree <= 4 && !lanes.searches(axis, degree)) {
      typename Lanes::Element quartic[5] = {};
      HYPERBMS_UNROLL
      for (int k = 0; k <= 4; ++k) {
        if (k <= degree) quartic[k] = coefficients[k];
      }
      return solve_quartic(lanes, plan.field_degree, quartic, roots, degree);
    }
  }
  lanes.search_roots(coefficients, degree, axis, roots);
}

}  // namespace hyperbms::lockstep
