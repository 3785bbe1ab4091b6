// The lanes of lockstep/lanes.h as pairs of bytes, for a code with one row on a CPU with GFNI. A
// group is one vector wide, so that a few words cost little, and many groups find their roots
// together.
#pragma once

#include <algorithm>
#include <bit>

#include "cpu_simd/solve/pair_field.h"
#include "cpu_simd/solve/trace_roots.h"
#include "cpu_simd/solve/vector_lanes.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <int kFurther>
class PairLanes : public VectorLanes, public PairField<kFurther> {
  using Arithmetic = PairField<kFurther>;

 public:
  using Mask = Plane;
  using Array = BytePair*;
  using Masks = Mask*;
  using Factor = typename Arithmetic::Factor;
  static constexpr size_t kLanes = kWidth, kGroups = kPairLaneGroups;
  static constexpr int kMaxErrors = hyperbms::kMaxErrors;
  /// So many sums of products leave registers for a factor.
  static constexpr int kSumsAtOnce = kWidth == 64 ? 4 : 2;

  /// This stands in for lockstep::AffineSolutions. Each equation takes its lowest bit out of the
  /// later ones, which needs no branch and leaves no long chain.
  struct Affine {
    HWY_NOINLINE Affine(const PairLanes& lanes, int bits, const BytePair& u, const BytePair& v,
                        const BytePair& s, const BytePair& c) {
      const Factor factors[3] = {lanes.factor(s), lanes.factor(v), lanes.factor(u)};
      BytePair images[kMaxBits + 1], sources[kMaxBits + 1];
      for (int k = 0; k < bits; ++k) {
        Factor sum{};
        HYPERBMS_UNROLL_VECTORS
        for (int power = 0; power < 3; ++power)
          Arithmetic::add_to_sum(sum, factors[power], lanes.basis_[k][power]);
        images[k] = lanes.end_sum(sum);
        sources[k] = lanes.basis_[k][0].pair;
      }
      images[bits] = c;
      sources[bits] = BytePair{};
      for (int k = 0; k < bits; ++k) {
        const BytePair image = images[k], source = sources[k], pivot = lowest_bit(image);
        for (int later = k + 1; later <= bits; ++later) {
          const Mask has_bit =
              Arithmetic::nonzero({images[later].low & pivot.low, images[later].high & pivot.high});
          Arithmetic::add_where(images[later], has_bit, image);
          Arithmetic::add_where(sources[later], has_bit, source);
        }
        const Mask is_in_kernel = ~Arithmetic::nonzero(image);
        Arithmetic::assign_where(kernel[1], is_in_kernel, kernel[0]);
        Arithmetic::assign_where(kernel[0], is_in_kernel, source);
      }
      particular = sources[bits];
    }

    BytePair particular{};
    BytePair kernel[2] = {};
  };

  explicit PairLanes(const SolverTables& tables)
      : VectorLanes(tables, 1),
        // NOLINTBEGIN(*-unchecked-optional-access): the codes of these lanes have the tables
        Arithmetic(*tables.pair_lanes, tables.plan.field_degree),
        tables_(*tables.pair_lanes),
        // NOLINTEND(*-unchecked-optional-access)
        roots_(*this, tables.plan, tables.plan.t) {
    for (int k = 0; k < tables.plan.field_degree; ++k) {
      BytePair power = constant(1U << k);
      for (Factor& entry : basis_[k]) {
        entry = this->factor(power);
        power = this->square(power);
      }
    }
  }

  using VectorLanes::load;

  /// Writes the entry of a table for the value in each of the first `count` lanes.
  HWY_NOINLINE void look_up(Table table, const BytePair& x, size_t count, int32_t* entries) const {
    const BytePair elements = Arithmetic::apply(tables_.to_element, x);
    Slot bytes[2];
    to_bytes(elements, bytes, 0);
    uint16_t values[kLanes];
    join_bytes(bytes[0], bytes[1], values);
    VectorLanes::look_up(table, values, count, entries);
  }

  /// Takes the value of each lane.
  void slice(const uint16_t* values, BytePair& x) const {
    x = Arithmetic::apply(tables_.from_element, {{byte_of(values, 0)}, {byte_of(values, 1)}});
  }

  HWY_INLINE static void to_bytes(const BytePair& x, Slot* bytes, size_t /*pitch*/) {
    write(bytes[0], x.low.bits);
    write(bytes[1], x.high.bits);
  }
  HWY_INLINE static void from_bytes(const Slot* bytes, size_t /*pitch*/, BytePair& x) {
    x = {{read(bytes[0])}, {read(bytes[1])}};
  }

  [[nodiscard]] HWY_INLINE BytePair constant(uint16_t value) const {
    return value == 1 ? repeated(tables_.one)
                      : Arithmetic::apply(tables_.from_element, repeated(value));
  }
  HWY_INLINE static void add_at(BytePair* array, int /*size*/, int index, const BytePair& x) {
    Arithmetic::add(array[index], x);
  }

  [[nodiscard]] HWY_INLINE BytePair check(const SubfieldBits& bits) const {
    const auto& maps = tables_.checks[tables_.check_at_bit[bits.first_bit]];
    BytePair x{};
    for (size_t k = 0; 8 * k < bits.first_bit % 8 + bits.bits; ++k)
      Arithmetic::add(x, Arithmetic::apply(maps[k], syndrome_byte(0, bits.first_bit / 8 + k)));
    return x;
  }

  /// A long polynomial waits in a queue of its own, and so holds up no other.
  static int set_aside(BytePair* /*polynomial*/, int degree) { return degree; }

  /// The roots may not be there until `finish_roots`.
  void search_roots(const BytePair* coefficients, int degree, lockstep::Axis /*axis*/,
                    Array roots) {
    roots_.add(coefficients, degree, roots);
  }
  void finish_roots() { roots_.finish(); }

  void report(Point l, Point cell, Mask mask) const {
    for_each_lane(mask, [&](size_t lane) { probe_->in_footprint(first_lane + lane, l, cell); });
  }

  template <class Visit>
  HWY_INLINE static void for_each_lane(Mask mask, Visit visit) {
    for (uint64_t rest = lanes_of(hn::MaskFromVec(mask.bits)); rest != 0; rest &= rest - 1)
      visit(std::countr_zero(rest));
  }

 private:
  static constexpr int kMaxBits = 16;

  HWY_INLINE static BytePair repeated(uint16_t pair) {
    return {{hn::Set(kBytes, pair & 0xff)}, {hn::Set(kBytes, pair >> 8)}};
  }
  HWY_INLINE static BytePair lowest_bit(BytePair x) {
    const Bytes zero = hn::Zero(kBytes), low = x.low.bits, high = x.high.bits;
    return {{low & (zero - low)}, {hn::IfThenElseZero(low == zero, high & (zero - high))}};
  }

  const lockstep::PairTables& tables_;
  Factor basis_[kMaxBits][3];  // x^k, its square, and its fourth power
  TraceRoots<PairLanes> roots_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
