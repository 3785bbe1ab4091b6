// Evaluates a polynomial in every lane at a point that all lanes share.
//
// A bit of coefficient * point^p is then a fixed sum of the coefficient's planes. With the sums of
// each four planes tabulated, a bit of a term costs one load for every four planes. The bits
// computed are bit 0 of a^b * value for b = 0, 1, ...: they are linear in the value and vanish
// together only if it does, and the sums for all points and powers form one short sequence.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "cpu_simd/solve/sliced_field.h"
#include "lockstep/plan.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <int kPlanes>
class Evaluator {
 public:
  using Value = Sliced<kPlanes>;
  static constexpr int kGroups = (kPlanes + 3) / 4;

  explicit Evaluator(const lockstep::Plan& plan)
      : log_(plan.log),
        units_((1 << plan.field_degree) - 1),
        sums_(units_ + kPlanes),
        tables_(new Tables[(plan.one_row ? plan.t : 2 * plan.t) + 1]) {
    for (size_t e = 0; e < sums_.size(); ++e) {
      for (int plane = 0; plane < plan.field_degree; ++plane) {
        const int bit =
            plan.exp[(e < static_cast<size_t>(units_) ? e : e % units_) + plan.log[1 << plane]] & 1;
        sums_[e][plane / 4] += bit * kIndexScale << plane % 4;
      }
    }
  }

  /// The coefficients start at the highest power. Returns the lanes whose polynomial is not zero.
  Plane set_polynomial(const Value* coefficients, int degree) {
    Plane present{};
    // Roots at zero do not count, so a factor z that all lanes have is left out.
    while (degree > 0 && !any_lane(any_plane(coefficients[degree].planes))) --degree;
    degree_ = degree;
    for (int power = 0; power <= degree; ++power) {
      const Value& coefficient = coefficients[degree - power];
      tabulate(coefficient, tables_[power]);
      present = present | any_plane(coefficient.planes);
    }
    constant_ = Value();
    add_term(constant_.planes, tables_[0], 0);
    return present;
  }

  HWY_INLINE void evaluate(Element point, Plane (&value)[kPlanes]) const {
    HYPERBMS_UNROLL_VECTORS
    for (int b = 0; b < kPlanes; ++b) value[b] = constant_.planes[b];
    const int log_point = log_[point];
    for (int power = 1, exponent = 0; power <= degree_; ++power) {
      exponent += log_point - (exponent + log_point >= units_ ? units_ : 0);
      add_term(value, tables_[power], exponent);
    }
  }

 private:
  /// Indices are stored times 8, which an x86 address can scale to the size of a plane.
  static constexpr int kIndexScale = 8;
  using Tables = Plane[kGroups][16];

  static void tabulate(const Value& coefficient, Tables& tables) {
    for (int k = 0; k < kPlanes; ++k) {
      Plane* const table = tables[k / 4];
      table[0] = Plane{};
      const int known = 1 << k % 4;
      for (int index = 0; index < known; ++index)
        table[known + index] = table[index] ^ coefficient.planes[k];
    }
  }

  HWY_INLINE void add_term(Plane (&value)[kPlanes], const Tables& tables, int exponent) const {
    const auto* sums = sums_.data() + exponent;
    HYPERBMS_UNROLL_VECTORS
    for (int b = 0; b < kPlanes; ++b) {
      HYPERBMS_UNROLL_VECTORS
      for (int group = 0; group < kGroups; ++group) {
        const auto* table = reinterpret_cast<const uint8_t*>(tables[group]);
        value[b] =
            value[b] ^ Plane { hn::Load(kBytes, table + sums[b][group] * (kWidth / kIndexScale)) };
      }
    }
  }

  const int32_t* log_;
  int units_;
  int degree_ = 0;
  std::vector<std::array<uint8_t, kGroups>> sums_;  // the planes of z that give bit 0 of a^e * z
  Value constant_;
  std::unique_ptr<Tables[]> tables_;  // by power
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
