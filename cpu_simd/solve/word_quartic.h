// The roots of one polynomial of degree at most 4 over a wide field. The substitution is that of
// lockstep/roots.h. The linear system that it leaves has an equation in each lane.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "along/solver_tables.h"
#include "cpu_simd/vectors/multiplier.h"
#include "lockstep/scalar_lanes.h"

HWY_BEFORE_NAMESPACE();
// Here, so that its templates get the target's instructions. Their lanes are this target's alone.
#include "lockstep/roots.h"

namespace hyperbms::simd::HYPERBMS_ISA {

class WordQuartic : public lockstep::ScalarLanes<> {
 public:
  explicit WordQuartic(const along::SolverTables& tables)
      : ScalarLanes(tables.plan, nullptr, 0), tables_(tables) {
    for (int k = 0; k < tables.plan.field_degree; ++k) {
      basis_[0][k] = 1U << k;
      basis_[1][k] = square(basis_[0][k]);
      basis_[2][k] = square(basis_[1][k]);
    }
  }

  /// Takes the coefficients from the highest power, and gives the nonzero roots, then zeros. They
  /// mean nothing unless there are as many as the degree.
  std::array<Element, 4> roots(std::span<const Element> polynomial) {
    Element quartic[5] = {};
    for (size_t k = 0; k < 5; ++k) quartic[k] = k < polynomial.size() ? polynomial[k] : 0;
    std::array<Element, 4> found{};
    lockstep::solve_quartic<WordQuartic, Element, Affine>(*this, tables_.plan.field_degree, quartic,
                                                          found.data(),
                                                          static_cast<int>(polynomial.size()) - 1);
    return found;
  }

 private:
  using Row = std::array<Element, 16>;
  static constexpr size_t kLanes = hn::MaxLanes(kElements);

  /// This stands in for lockstep::AffineSolutions, with a vector for its inner loop.
  struct Affine {
    HWY_INLINE Affine(const WordQuartic& field, int bits, Element u, Element v, Element s,
                      Element c) {
      alignas(Block) Row images{};
      alignas(Block) Row sources = field.basis_[0];
      size_t squarings = 0;
      for (const Element factor : {s, v, u}) {
        const Multiplier<2> scalar(field.tables_.products.data(), factor);
        const Row& basis = field.basis_[squarings++];
        for (size_t at = 0; at < 16; at += kLanes) {
          hn::Store(
              hn::Load(kElements, &images[at]) ^ scalar.times(hn::LoadU(kElements, &basis[at])),
              kElements, &images[at]);
        }
      }
      // Each equation takes its lowest bit out of all the others, and out of c.
      for (int k = 0; k < bits; ++k) {
        const Element image = images[k];
        const Element source = sources[k];
        const Elements pivot = hn::Set(kElements, image);
        const Elements lowest = pivot & (hn::Zero(kElements) - pivot);
        for (size_t at = 0; at < 16; at += kLanes) {
          const Elements others = hn::Load(kElements, &images[at]);
          const auto lack = (others & lowest) == hn::Zero(kElements);
          hn::Store(others ^ hn::IfThenZeroElse(lack, pivot), kElements, &images[at]);
          hn::Store(hn::Load(kElements, &sources[at]) ^
                        hn::IfThenZeroElse(lack, hn::Set(kElements, source)),
                    kElements, &sources[at]);
        }
        const Mask has_bit = nonzero(c & image & -image);
        add_where(c, has_bit, image);
        add_where(particular, has_bit, source);
        assign_where(kernel[1], ~nonzero(image), kernel[0]);
        assign_where(kernel[0], ~nonzero(image), source);
      }
    }

    Element particular = 0;
    Element kernel[2] = {};
  };

  const along::SolverTables& tables_;
  std::array<Row, 3> basis_{};  // x^k, its square, and its fourth power
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
