#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/solve/point_trials.h"
#include "cpu_simd/solve/truth_tables.h"
#include "cpu_simd/vectors/transpose.h"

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
  using Masks = Mask*;
  static constexpr size_t kLanes = 8 * kWidth;
  static constexpr int kMaxDegree = kPlanes;
  static constexpr int kMaxErrors = hyperbms::kMaxErrors;

  explicit SlicedLanes(const LockstepTables& tables)
      : plan_(tables.plan),
        degree_(plan_.field_degree),
        kernels_(field_kernels(degree_)),
        trials_(plan_),
        syndrome_(8 * tables.syndrome_bytes) {
    if (tables.forms != nullptr) {
      walk_ = std::make_unique<TruthTables>(plan_, *tables.forms);
      multiple_.reset(new Element[plan_.t + 2]);
      roots_.resize(plan_.t * kLanes);
    }
    for (int errors = 0; errors <= plan_.t; ++errors) {
      by_errors_.push_back({lockstep_rest_cost(tables.speeds, plan_, errors),
                            word_solver_cost(tables.speeds, plan_, errors),
                            walk_ && walks(plan_, plan_.y_axis, errors)});
    }
  }

  /// Takes the first `count` suspects of the queue. The other lanes get zeros, and need no work.
  void load(const Queue& queue, size_t count, lockstep::Probe* probe) {
    probe_ = probe;
    aside_ = Mask{};
    Bytes used[8];
    for (size_t k = 0; k < 8; ++k) {
      const size_t lanes = std::min(kWidth, count - std::min(count, k * kWidth));
      used[k] = hn::VecFromMask(kBytes, hn::FirstN(kBytes, lanes));
    }
    for (size_t byte = 0; byte < syndrome_.size() / 8; ++byte) {
      const uint8_t* const bytes = &queue.syndromes[byte * queue.pitch];
      Slot* const planes = &syndrome_[8 * byte];
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) rows[k] = used[k] & hn::LoadU(kBytes, bytes + k * kWidth);
      transpose_bits(rows);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) write(planes[k], rows[k]);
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
      HYPERBMS_UNROLL_VECTORS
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

  /// The reverse.
  static void slice(const uint16_t* values, Element& x) {
    const hn::ScalableTag<uint16_t> wide;
    for (int half = 0; half * 8 < kPlanes; ++half) {
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) {
        const Bytes low = hn::BitCast(kBytes, hn::LoadU(wide, values + k * kWidth));
        const Bytes high = hn::BitCast(kBytes, hn::LoadU(wide, values + k * kWidth + kWidth / 2));
        rows[k] = half == 0 ? hn::ConcatEven(kBytes, high, low) : hn::ConcatOdd(kBytes, high, low);
      }
      transpose_bits(rows);
      for (int k = 0; k < 8 && half * 8 + k < kPlanes; ++k) x.planes[half * 8 + k].bits = rows[k];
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

  HWY_INLINE static Mask select(Mask where, Mask yes, Mask no) {
    return (where & yes) | (~where & no);
  }
  [[nodiscard]] HWY_INLINE static const Element& factor(const Element& y) { return y; }
  HWY_INLINE void mul_add(Element& sum, const Element& x, const Element& y) const {
    kernels_.add_product(sum.planes, sum.planes, x.planes, y.planes);
  }

  [[nodiscard]] HWY_INLINE PendingProduct mul(const Element& x, const Element& y) const {
    return {kernels_.add_product, degree_, zero_.planes, x.planes, y.planes};
  }

  [[nodiscard]] HWY_INLINE PendingProduct square(const Element& x) const {
    return {kernels_.add_square, degree_, zero_.planes, x.planes, x.planes};
  }

  HWY_INLINE void shift(Element& x, int k) const {
    for (; k > 0; --k) kernels_.shift_once(x.planes);
  }

  [[nodiscard]] Element square_root(const Element& x) const {
    Element root = x;
    for (int k = 1; k < degree_; ++k) root = square(root);
    return root;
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

  /// Chooses the longest polynomial that stays. The words with longer ones cost less one by one.
  Mask set_aside(const Mask* longer_than, int t) {
    int kept = t;
    double least = by_errors_[t].all_lanes;
    double alone = 0;
    size_t longer = 0;
    for (int length = t; length > 0; --length) {
      const size_t more = count_lanes(longer_than[length - 1]) - longer;
      longer += more;
      alone += static_cast<double>(more) * by_errors_[length].one_word;
      const double cost = alone + by_errors_[length - 1].all_lanes;
      if (cost >= least || (probe_ != nullptr && probe_->way(lockstep::Stage::bms))) continue;
      least = cost;
      kept = length - 1;
    }
    return aside_ = longer_than[kept];
  }

  void list_set_aside(std::vector<uint16_t>& lanes) const {
    lanes.clear();
    for_each_lane(aside_, [&](size_t lane) { lanes.push_back(lane); });
  }

  static bool searches(const lockstep::Plan& plan, lockstep::Axis axis, int degree) {
    return plan.searches(axis, degree);
  }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis, Array roots) {
    if (!walk_ || !by_errors_[degree].walks) return trials_.run(coefficients, degree, axis, roots);
    if (const int heavy = lockstep::NormalForms::lone_heavy_power(degree); heavy != 0) {
      evaluate_multiple(coefficients, degree, heavy);
    } else {
      walk_->evaluate(coefficients->planes, kPlanes, degree, lockstep::NormalForms::order(degree));
    }
    std::fill_n(roots_.begin(), degree * kLanes, 0);
    walk_->collect(roots_.data());
    for (int seat = 0; seat < degree; ++seat) slice(&roots_[seat * kLanes], roots[seat]);
  }

  void enter(lockstep::Stage stage) const {
    if (probe_ != nullptr) probe_->enter(stage);
  }
  [[nodiscard]] bool watched() const { return probe_ != nullptr && probe_->wants_footprints(); }
  void report(Point l, Point cell, Mask mask) const {
    for_each_lane(mask, [&](size_t lane) { probe_->in_footprint(lane, l, cell); });
  }

 private:
  /// What follows from the length of a polynomial. The costs are those after BMS, and of all
  /// stages.
  struct ByErrors {
    double all_lanes, one_word;
    bool walks;
  };

  /// Where one power alone sets the order of the walk, a linear factor cancels it. With c_k for the
  /// coefficient of z^k that is c_heavy z + c_(heavy-1), or 1 in lanes where c_heavy is zero.
  void evaluate_multiple(const Element* coefficients, int degree, int heavy) {
    const Element& slope = coefficients[degree - heavy];
    Element offset = coefficients[degree - heavy + 1];
    assign_where(offset, ~nonzero(slope), constant(1));
    clear(multiple_[0]);
    for (int k = 0; k <= degree; ++k) {
      mul_add(multiple_[k], coefficients[k], slope);
      multiple_[k + 1] = mul(coefficients[k], offset);
    }
    walk_->evaluate(multiple_[0].planes, kPlanes, degree + 1,
                    lockstep::NormalForms::order(degree) - 1);

    // The factor's own root stays only if the polynomial has it too.
    Element root = mul(offset, inverse(slope));
    Element value = coefficients[0];
    for (int k = 1; k <= degree; ++k) {
      value = mul(value, root);
      add(value, coefficients[k]);
    }
    clear_where(root, ~nonzero(value));
    unslice(root, roots_.data());
    walk_->strike(roots_.data());
  }

  template <class Visit>
  HWY_INLINE static void for_each_lane(Mask mask, Visit visit) {
    Slot bits;
    write(bits, mask.bits);
    for (size_t byte = 0; any(mask) && byte < kWidth; ++byte) {
      for (unsigned rest = bits.bytes[byte]; rest != 0; rest &= rest - 1)
        visit(std::countr_zero(rest) * kWidth + byte);
    }
  }

  HWY_INLINE static size_t count_lanes(Mask mask) {
    std::array<uint64_t, kWidth / 8> words{};
    hn::StoreU(mask.bits, kBytes, reinterpret_cast<uint8_t*>(words.data()));
    size_t count = 0;
    for (const uint64_t word : words) count += hwy::PopCount(word);
    return count;
  }

  Element zero_;
  Mask aside_{};
  const lockstep::Plan& plan_;
  int degree_;
  FieldKernels kernels_;
  PointTrials<kPlanes> trials_;
  std::unique_ptr<TruthTables> walk_;
  std::unique_ptr<Element[]> multiple_;
  std::vector<uint16_t> roots_;  // on their way from the walk
  std::vector<ByErrors> by_errors_;
  std::vector<Slot> syndrome_;  // a plane for each bit of the packed syndrome
  lockstep::Probe* probe_ = nullptr;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
