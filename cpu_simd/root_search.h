// Finds the roots of a polynomial in every lane by trying each point of an axis.
//
// The point is the same in all lanes, so a bit of coefficient * point^p is a fixed sum of the
// coefficient's planes. With the sums of each four planes tabulated, a bit of a term costs one load
// for every four planes. The bits tested are bit 0 of a^b * value for b = 0, 1, ...: they vanish
// together only if the value does, and the sums for all points and powers form one short sequence.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "cpu_simd/sliced_field.h"
#include "lockstep/plan.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

HWY_INLINE bool any_lane(Plane mask) { return !hn::AllTrue(kBytes, mask.bits == hn::Zero(kBytes)); }

template <int kPlanes>
class RootSearch {
 public:
  using Value = Sliced<kPlanes>;

  explicit RootSearch(const lockstep::Plan& plan)
      : log_(plan.log), units_((1 << plan.field_degree) - 1), sums_(units_ + kPlanes) {
    for (size_t e = 0; e < sums_.size(); ++e) {
      for (int plane = 0; plane < plan.field_degree; ++plane) {
        const int bit = plan.exp[e % units_ + plan.log[1 << plane]] & 1;
        sums_[e][plane / 4] += bit * kIndexScale << plane % 4;
      }
    }
  }

  /// As ScalarLanes::find_roots.
  void run(const Value* coefficients, int degree, lockstep::Axis axis, Value* roots, int slots) {
    Plane nonzero{};
    int top = 0;
    for (int power = 0; power <= degree; ++power) {
      const Plane present = tabulate(coefficients[degree - power], tables_[power]);
      nonzero = nonzero | present;
      if (any_lane(present)) top = power;
    }
    for (int slot = 0; slot < slots; ++slot) {
      roots[slot] = Value{};
      filled_[slot] = Plane{};
    }
    Value constant;
    add_term(constant.planes, tables_[0], 0);

    for (const Element point : std::span(axis.points, axis.count)) {
      Value value = constant;
      const int log_point = log_[point];
      for (int power = 1, exponent = 0; power <= top; ++power) {
        exponent += log_point - (exponent + log_point >= units_ ? units_ : 0);
        add_term(value.planes, tables_[power], exponent);
      }
      Plane differs = value.planes[0];
      HYPERBMS_UNROLL_VECTORS
      for (int b = 1; b < kPlanes; ++b) differs = differs | value.planes[b];
      const Plane vanishes = nonzero & ~differs;
      if (any_lane(vanishes)) record(vanishes, point, roots, slots);
    }
  }

 private:
  static constexpr int kGroups = (kPlanes + 3) / 4;
  /// Indices are stored times 8, which an x86 address can scale to the size of a plane.
  static constexpr int kIndexScale = 8;
  using Tables = Plane[kGroups][16];

  /// Returns the lanes where the coefficient is not zero.
  static Plane tabulate(const Value& coefficient, Tables& tables) {
    Plane nonzero{};
    for (int k = 0; k < kPlanes; ++k) {
      Plane* const table = tables[k / 4];
      const int known = 1 << k % 4;
      for (int index = 0; index < known; ++index)
        table[known + index] = table[index] ^ coefficient.planes[k];
      nonzero = nonzero | coefficient.planes[k];
    }
    return nonzero;
  }

  HWY_INLINE void add_term(Plane (&bits)[kPlanes], const Tables& tables, int exponent) const {
    const auto* sums = sums_.data() + exponent;
    HYPERBMS_UNROLL_VECTORS
    for (int b = 0; b < kPlanes; ++b) {
      HYPERBMS_UNROLL_VECTORS
      for (int group = 0; group < kGroups; ++group) {
        const auto* table = reinterpret_cast<const uint8_t*>(tables[group]);
        bits[b] =
            bits[b] ^ Plane { hn::Load(kBytes, table + sums[b][group] * (kWidth / kIndexScale)) };
      }
    }
  }

  /// Puts `point` in the first empty slot of the lanes where the polynomial vanishes.
  void record(Plane lanes, Element point, Value* roots, int slots) {
    for (int slot = 0; slot < slots; ++slot) {
      hits_[slot] = lanes & ~filled_[slot];
      lanes = lanes & filled_[slot];
      filled_[slot] = filled_[slot] | hits_[slot];
    }
    for (unsigned bits = point; bits != 0; bits &= bits - 1) {
      const int plane = std::countr_zero(bits);
      for (int slot = 0; slot < slots; ++slot) {
        roots[slot].planes[plane] = roots[slot].planes[plane] | hits_[slot];
      }
    }
  }

  const int32_t* log_;
  int units_;
  std::vector<std::array<uint8_t, kGroups>> sums_;  // the planes of z that give bit 0 of a^e * z
  Tables tables_[kMaxErrors + 1] = {};
  Plane filled_[kMaxErrors] = {};
  Plane hits_[kMaxErrors] = {};
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
