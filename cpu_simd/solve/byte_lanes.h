// The lanes of lockstep/lanes.h as the bytes of vectors, for GF(256) and its subfields on a CPU
// with GFNI. A product or an inverse is then one instruction, where bit-slicing takes 64 gates or
// more.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>

#include "cpu_simd/solve/byte_roots.h"
#include "cpu_simd/solve/vector_lanes.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

struct LaneBytes {
  Bytes vectors[kByteLaneVectors];

#if HWY_TARGET == HWY_NEON
  // Here Highway's vectors have a constructor that leaves them unset, and LaneBytes{} must be zero.
  LaneBytes() { std::fill_n(vectors, kByteLaneVectors, hn::Zero(kBytes)); }
#endif
};

/// A bit for each lane. In two dimensions BMS has more logic on masks than products, and as bits
/// that leaves the vector units free.
struct LaneBits {
  using Word = std::conditional_t<kWidth == 64, uint64_t, uint32_t>;
  static constexpr Word kAll = ~Word{} >> (8 * sizeof(Word) - kWidth);
  Word words[kByteLaneVectors];

  [[nodiscard]] HWY_INLINE hn::Mask<ByteTag> of(size_t vector) const {
    const uint64_t bits = words[vector];
    return hn::LoadMaskBits(kBytes, reinterpret_cast<const uint8_t*>(&bits));
  }
  template <class Operation>
  [[nodiscard]] HWY_INLINE LaneBits with(const LaneBits& other, Operation operation) const {
    LaneBits result;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kByteLaneVectors; ++k)
      result.words[k] = operation(words[k], other.words[k]);
    return result;
  }
  HWY_INLINE LaneBits operator&(const LaneBits& other) const { return with(other, std::bit_and{}); }
  HWY_INLINE LaneBits operator|(const LaneBits& other) const { return with(other, std::bit_or{}); }
  HWY_INLINE LaneBits operator^(const LaneBits& other) const { return with(other, std::bit_xor{}); }
  HWY_INLINE LaneBits operator~() const {
    return with(*this, [](Word word, Word /*same*/) { return word ^ kAll; });
  }
};

class ByteLanes : public VectorLanes {
 public:
  using Element = LaneBytes;
  using Mask = LaneBits;
  using Array = Element*;
  using Masks = Mask*;
  static constexpr size_t kLanes = kByteLaneVectors * kWidth;
  static constexpr int kMaxErrors = hyperbms::kMaxErrors;

  explicit ByteLanes(const SolverTables& tables)
      : VectorLanes(tables, kByteLaneVectors),
        y_points_(tables.plan.y_axis.points),
        tables_(*tables.byte_lanes),  // NOLINT(*-unchecked-optional-access): its codes have them
        roots_(tables_) {}

  using VectorLanes::load;

  /// Writes the entry of a table for the value in each lane.
  HWY_NOINLINE void look_up(Table table, const Element& x, size_t count, int32_t* entries) const {
    for (size_t k = 0; k * kWidth < count; ++k)
      VectorLanes::look_up(table, gfni::apply(x.vectors[k], tables_.to_element),
                           entries + k * kWidth);
  }

  /// Takes the value of each lane.
  void slice(const uint16_t* values, Element& x) const {
    for (size_t k = 0; k < kByteLaneVectors; ++k)
      x.vectors[k] = gfni::apply(byte_of(values + k * kWidth, 0), tables_.from_element);
  }

  HWY_INLINE static bool any(const Mask& mask) {
    Mask::Word some = 0;
    HYPERBMS_UNROLL_VECTORS
    for (const Mask::Word word : mask.words) some |= word;
    return some != 0;
  }
  HWY_INLINE static bool repays(const Mask& mask) { return any(mask); }
  HWY_INLINE static Mask nonzero(const Element& x) {
    Mask mask;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kByteLaneVectors; ++k)
      mask.words[k] = lanes_of(x.vectors[k] != hn::Zero(kBytes));
    return mask;
  }

  HWY_INLINE static void clear(Element& x) {
    x = each([](size_t /*k*/) HWY_ATTR { return hn::Zero(kBytes); });
  }
  [[nodiscard]] HWY_INLINE Element constant(uint16_t value) const {
    const Bytes all = hn::Set(kBytes, value == 1 ? 1 : tables_.field.byte(value));
    return each([=](size_t /*k*/) HWY_ATTR { return all; });
  }
  HWY_INLINE static void add(Element& sum, const Element& x) {
    sum = each([&](size_t k) HWY_ATTR { return sum.vectors[k] ^ x.vectors[k]; });
  }
  HWY_INLINE static void add_where(Element& sum, const Mask& mask, const Element& x) {
    add(sum, each([&](size_t k) HWY_ATTR { return hn::IfThenElseZero(mask.of(k), x.vectors[k]); }));
  }
  HWY_INLINE static void clear_where(Element& x, const Mask& mask) {
    x = each([&](size_t k) HWY_ATTR { return hn::IfThenZeroElse(mask.of(k), x.vectors[k]); });
  }
  HWY_INLINE static void assign_where(Element& x, const Mask& mask, const Element& y) {
    x = each([&](size_t k)
                 HWY_ATTR { return hn::IfThenElse(mask.of(k), y.vectors[k], x.vectors[k]); });
  }
  HWY_INLINE static void add_at(Element* array, int /*size*/, int index, const Element& x) {
    add(array[index], x);
  }

  HWY_INLINE static Element factor(const Element& y) { return y; }
  HWY_INLINE static Element mul(const Element& x, const Element& y) {
    return each([&](size_t k) HWY_ATTR { return gfni::mul(x.vectors[k], y.vectors[k]); });
  }
  HWY_INLINE static void mul_add(Element& sum, const Element& x, const Element& y) {
    add(sum, mul(x, y));
  }
  HWY_INLINE static Element square(const Element& x) { return mul(x, x); }
  HWY_INLINE static Element inverse(const Element& x) {
    return each([&](size_t k) HWY_ATTR { return gfni::inverse(x.vectors[k]); });
  }

  [[nodiscard]] HWY_INLINE Element check(const SubfieldBits& bits) const {
    const auto& [own, next] = tables_.checks[bits.first_bit];
    Element x;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kByteLaneVectors; ++k) {
      x.vectors[k] = gfni::apply(syndrome_byte(k, bits.first_bit / 8), own);
      if (next != 0) x.vectors[k] ^= gfni::apply(syndrome_byte(k, bits.first_bit / 8 + 1), next);
    }
    return x;
  }

  /// A whole group costs little more than a few words alone, so none is set aside.
  static int set_aside(Element* /*polynomial*/, int degree) { return degree; }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis, Array roots) {
    for (size_t k = 0; k < kByteLaneVectors; ++k) {
      roots_.find(&coefficients->vectors[k], degree, axis.points == y_points_ ? 0 : 1,
                  &roots->vectors[k]);
    }
  }

  void report(Point l, Point cell, const Mask& mask) const {
    for_each_lane(mask, [&](size_t lane) { probe_->in_footprint(lane, l, cell); });
  }

  template <class Visit>
  HWY_INLINE static void for_each_lane(const Mask& mask, Visit visit) {
    for (size_t k = 0; k < kByteLaneVectors; ++k) {
      for (Mask::Word rest = mask.words[k]; rest != 0; rest &= rest - 1)
        visit(k * kWidth + std::countr_zero(rest));
    }
  }

 private:
  template <class Vector>
  HWY_INLINE static Element each(Vector vector) {
    Element x;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kByteLaneVectors; ++k) x.vectors[k] = vector(k);
    return x;
  }

  const hyperbms::Element* y_points_;
  const lockstep::ByteTables& tables_;
  ByteRoots roots_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
