#pragma once

#include <bit>
#include <vector>

#include "cpu_simd/root_search.h"
#include "cpu_simd/target.h"
#include "cpu_simd/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

/// The lanes of lockstep/lanes.h as bits of vectors. Suspect s is bit s / kWidth of byte s %
/// kWidth.
template <int kPlanes>
class SlicedLanes {
 public:
  using Element = Sliced<kPlanes>;
  using Mask = Plane;
  using Array = Element*;
  static constexpr size_t kLanes = 8 * kWidth;
  static constexpr int kMaxDegree = kPlanes;

  SlicedLanes(const lockstep::Plan& plan, size_t syndrome_bytes)
      : degree_(plan.field_degree),
        kernels_(field_kernels(degree_)),
        search_(plan),
        syndrome_(8 * syndrome_bytes) {}

  /// Takes the first `count` suspects of the queue. The other lanes get zeros, and need no work.
  void load(const Queue& queue, size_t count, lockstep::Probe* probe) {
    probe_ = probe;
    for (size_t byte = 0; byte < syndrome_.size() / 8; ++byte) {
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) {
        const size_t used = std::min(kWidth, count - std::min(count, k * kWidth));
        const uint8_t* bytes = &queue.syndromes[byte * queue.pitch + k * kWidth];
        rows[k] = hn::IfThenElseZero(hn::FirstN(kBytes, used), hn::LoadU(kBytes, bytes));
      }
      transpose_bits(rows);
      for (size_t k = 0; k < 8; ++k) write(syndrome_[8 * byte + k], rows[k]);
    }
  }

  /// Writes the value of each of the kLanes lanes.
  static void unslice(const Element& x, uint16_t* values) {
    Slot halves[2][8];
    for (int half = 0; half * 8 < kPlanes; ++half) {
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < 8; ++k) {
        rows[k] = half * 8 + k < kPlanes ? x.planes[half * 8 + k].bits : hn::Zero(kBytes);
      }
      transpose_bits(rows);
      for (int k = 0; k < 8; ++k) write(halves[half][k], rows[k]);
    }
    const hn::ScalableTag<uint16_t> wide;
    const hn::Rebind<uint8_t, decltype(wide)> narrow;
    for (size_t lane = 0; lane < kLanes; lane += kWidth / 2) {
      const size_t row = lane / kWidth;
      auto value = hn::PromoteTo(wide, hn::Load(narrow, halves[0][row].bytes + lane % kWidth));
      if constexpr (kPlanes > 8) {
        const auto high = hn::Load(narrow, halves[1][row].bytes + lane % kWidth);
        value = value | hn::ShiftLeft<8>(hn::PromoteTo(wide, high));
      }
      hn::StoreU(value, wide, values + lane);
    }
  }

  HWY_INLINE static bool any(Mask mask) { return any_lane(mask); }

  HWY_INLINE static Mask nonzero(const Element& x) { return any_plane(x.planes); }

  HWY_INLINE static Mask bit(const Element& x, int k) { return x.planes[k]; }

  HWY_INLINE static void clear(Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) x.planes[k] = Plane{};
  }

  template <class Value>
  HWY_INLINE static const Value& at(const Value* array, int /*size*/, int index) {
    return array[index];
  }
  HWY_INLINE static void add_at(Element* array, int /*size*/, int index, const Element& x) {
    add(array[index], x);
  }

  static Element constant(uint16_t value) {
    Element x;
    for (; value != 0; value &= value - 1) x.planes[std::countr_zero(value)] = ~Plane{};
    return x;
  }

  HWY_INLINE static void add(Element& sum, const Element& x) { sum ^= x; }

  HWY_NOINLINE static void add_where(Element& sum, Mask mask, const Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) sum.planes[k] = sum.planes[k] ^ (mask & x.planes[k]);
  }

  HWY_NOINLINE static void clear_where(Element& target, Mask mask) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) target.planes[k] = target.planes[k] & ~mask;
  }

  HWY_NOINLINE static void assign_where(Element& target, Mask mask, const Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) {
      target.planes[k] = target.planes[k] ^ (mask & (target.planes[k] ^ x.planes[k]));
    }
  }

  HWY_INLINE void mul_add(Element& sum, const Element& x, const Element& y) const {
    kernels_.add_product(sum.planes, sum.planes, x.planes, y.planes);
  }

  [[nodiscard]] HWY_INLINE PendingProduct mul(const Element& x, const Element& y) const {
    return {kernels_.add_product, degree_, zero_.planes, x.planes, y.planes};
  }

  [[nodiscard]] HWY_INLINE PendingProduct square(const Element& x) const {
    return {kernels_.add_square, degree_, zero_.planes, x.planes, x.planes};
  }

  /// Itoh and Tsujii: x^(2^m - 2), by doubling the run of ones in the exponent of x^(2^ones - 1).
  [[nodiscard]] Element inverse(const Element& x) const {
    Element power = x;
    for (int bit = static_cast<int>(std::bit_width<unsigned>(degree_ - 1)) - 2; bit >= 0; --bit) {
      Element shifted = square(power);
      for (int ones = (degree_ - 1) >> (bit + 1); ones > 1; --ones) shifted = square(shifted);
      power = mul(power, shifted);
      if (((degree_ - 1) >> bit & 1) != 0) power = mul(square(power), x);
    }
    return square(power);
  }

  [[nodiscard]] Element check(const SubfieldBits& bits) const {
    Element x;
    for (uint32_t k = 0; k < bits.bits; ++k) {
      const Plane coordinate{read(syndrome_[bits.first_bit + k])};
      for (unsigned rest = bits.basis[k]; rest != 0; rest &= rest - 1) {
        x.planes[std::countr_zero(rest)] = x.planes[std::countr_zero(rest)] ^ coordinate;
      }
    }
    return x;
  }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis, Array roots) {
    search_.run(coefficients, degree, axis, roots);
  }

  void enter(lockstep::Stage stage) const {
    if (probe_ != nullptr) probe_->enter(stage);
  }
  [[nodiscard]] bool watched() const { return probe_ != nullptr && probe_->wants_footprints(); }
  void report(Point l, Point cell, Mask mask) const {
    Slot bits;
    write(bits, mask.bits);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if ((bits.bytes[lane % kWidth] >> lane / kWidth & 1) != 0)
        probe_->in_footprint(lane, l, cell);
    }
  }

 private:
  Element zero_;
  int degree_;
  FieldKernels kernels_;
  RootSearch<kPlanes> search_;
  std::vector<Slot> syndrome_;  // a plane for each bit of the packed syndrome
  lockstep::Probe* probe_ = nullptr;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
