// The lanes of lockstep/lanes.h as the bytes of vectors, for GF(256) and its subfields on a CPU
// with GFNI. A product or an inverse is then one instruction, where bit-slicing takes 64 gates or
// more.
#pragma once

#include <algorithm>
#include <bit>

#include "cpu_simd/solve/byte_roots.h"
#include "cpu_simd/solve/vector_lanes.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// A byte for each lane: an element, or as a mask all ones or zero.
struct LaneBytes {
  Bytes vectors[kByteLaneVectors];

#if HWY_TARGET == HWY_NEON
  // Here Highway's vectors have a constructor that leaves them unset, and LaneBytes{} must be zero.
  LaneBytes() { std::fill_n(vectors, kByteLaneVectors, hn::Zero(kBytes)); }
#endif

  /// The result of `operation` on each vector of its arguments.
  template <class Operation, class... Arguments>
  HWY_INLINE static LaneBytes each(Operation operation, const Arguments&... arguments) {
    LaneBytes result;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kByteLaneVectors; ++k)
      result.vectors[k] = operation(arguments.vectors[k]...);
    return result;
  }
  HWY_INLINE static LaneBytes all(uint8_t byte) {
    return each([=]() HWY_ATTR { return hn::Set(kBytes, byte); });
  }

  HWY_INLINE LaneBytes operator&(const LaneBytes& y) const {
    return each([](Bytes a, Bytes b) HWY_ATTR { return a & b; }, *this, y);
  }
  HWY_INLINE LaneBytes operator|(const LaneBytes& y) const {
    return each([](Bytes a, Bytes b) HWY_ATTR { return a | b; }, *this, y);
  }
  HWY_INLINE LaneBytes operator^(const LaneBytes& y) const {
    return each([](Bytes a, Bytes b) HWY_ATTR { return a ^ b; }, *this, y);
  }
  HWY_INLINE LaneBytes operator~() const { return *this ^ all(0xff); }
};

class ByteLanes : public VectorLanes {
 public:
  using Element = LaneBytes;
  using Mask = LaneBytes;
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
    const hn::ScalableTag<int32_t> wide;
    const hn::Rebind<uint8_t, decltype(wide)> narrow;
    const Bytes zero = hn::Zero(kBytes);
    for (size_t first = 0; first < count; first += kWidth) {
      const Bytes bytes = x.vectors[first / kWidth];
      const Bytes found = look_up(tables_.meanings[static_cast<size_t>(table)].data(), bytes);
      // A row or a column is one less than was found, and a root off the axis is two less.
      const Bytes off_axis = hn::VecFromMask(kBytes, hn::AndNot(bytes == zero, found == zero));
      Slot meanings, excess;
      write(meanings, found);
      write(excess, table == Table::symbols ? zero : hn::Set(kBytes, 1) - off_axis);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kWidth; k += hn::MaxLanes(wide)) {
        hn::StoreU(hn::PromoteTo(wide, hn::Load(narrow, meanings.bytes + k)) -
                       hn::PromoteTo(wide, hn::Load(narrow, excess.bytes + k)),
                   wide, entries + first + k);
      }
    }
  }

  /// Takes the value of each lane.
  void slice(const uint16_t* values, Element& x) const {
    const auto* bytes = reinterpret_cast<const uint8_t*>(values);
    for (Bytes& vector : x.vectors) {
      const Bytes low = hn::LoadU(kBytes, bytes), high = hn::LoadU(kBytes, bytes + kWidth);
      vector = gfni::apply(hn::ConcatEven(kBytes, high, low), tables_.from_element);
      bytes += 2 * kWidth;
    }
  }

  HWY_INLINE static bool any(const Mask& mask) {
    Bytes some = mask.vectors[0];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 1; k < kByteLaneVectors; ++k) some = some | mask.vectors[k];
    return !hn::AllTrue(kBytes, some == hn::Zero(kBytes));
  }
  HWY_INLINE static bool repays(const Mask& /*mask*/) { return true; }
  HWY_INLINE static Mask nonzero(const Element& x) {
    return Mask::each(
        [](Bytes a) HWY_ATTR { return hn::VecFromMask(kBytes, a != hn::Zero(kBytes)); }, x);
  }

  HWY_INLINE static void clear(Element& x) { x = Element::all(0); }
  [[nodiscard]] HWY_INLINE Element constant(uint16_t value) const {
    return Element::all(value == 1 ? 1 : tables_.field.byte(value));
  }
  HWY_INLINE static void add(Element& sum, const Element& x) { sum = sum ^ x; }
  HWY_INLINE static void add_where(Element& sum, const Mask& mask, const Element& x) {
    sum = sum ^ (mask & x);
  }
  HWY_INLINE static void clear_where(Element& target, const Mask& mask) { target = target & ~mask; }
  HWY_INLINE static void assign_where(Element& target, const Mask& mask, const Element& x) {
    add_where(target, mask, target ^ x);
  }
  HWY_INLINE static void add_at(Element* array, int /*size*/, int index, const Element& x) {
    add(array[index], x);
  }

  HWY_INLINE static Element factor(const Element& y) { return y; }
  HWY_INLINE static Element mul(const Element& x, const Element& y) {
    return Element::each([](Bytes a, Bytes b) HWY_ATTR { return gfni::mul(a, b); }, x, y);
  }
  HWY_INLINE static void mul_add(Element& sum, const Element& x, const Element& y) {
    add(sum, mul(x, y));
  }
  HWY_INLINE static Element square(const Element& x) { return mul(x, x); }
  HWY_INLINE static Element inverse(const Element& x) {
    return Element::each([](Bytes a) HWY_ATTR { return gfni::inverse(a); }, x);
  }

  [[nodiscard]] HWY_INLINE Element check(const SubfieldBits& bits) const {
    const auto [own, next] = tables_.checks[bits.first_bit];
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
      for (uint64_t rest = lanes_of(mask.vectors[k] != hn::Zero(kBytes)); rest != 0;
           rest &= rest - 1)
        visit(k * kWidth + std::countr_zero(rest));
    }
  }

 private:
  /// Each shuffle looks up the bytes with one high nibble, and gives zero for the others.
  HWY_INLINE static Bytes look_up(const uint8_t* table, Bytes x) {
    Bytes found = hn::Zero(kBytes);
    HYPERBMS_UNROLL_VECTORS
    for (unsigned first = 0; first < 256; first += 16, x = x - hn::Set(kBytes, 16)) {
      const Bytes index = hn::SaturatedAdd(x, hn::Set(kBytes, 0x70)) & hn::Set(kBytes, 0x8f);
      found |= hn::TableLookupBytesOr0(hn::LoadDup128(kBytes, table + first), index);
    }
    return found;
  }

  const hyperbms::Element* y_points_;
  const lockstep::ByteTables& tables_;
  ByteRoots roots_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
