// Finds the roots of a polynomial in every lane.
//
// On a short axis it evaluates at each point. On a long one it is cheaper to walk the whole field
// in Gray-code order: as a function of the bits of z, z^p has the degree popcount(p), so a
// polynomial has differences of only a few orders, and a step adds one of each.
#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <vector>

#include "cpu_simd/evaluator.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

template <int kPlanes>
class RootSearch {
 public:
  using Value = Sliced<kPlanes>;

  explicit RootSearch(const lockstep::Plan& plan)
      : evaluator_(plan),
        bits_(plan.field_degree),
        order_(static_cast<int>(std::bit_width<unsigned>(plan.t + 1)) - 1) {
    for (int size = 0; size <= order_; ++size) {
      for (unsigned set = 0; set < 1U << bits_; ++set) {
        if (std::popcount(set) == size) sets_.push_back(set);
      }
    }
    const size_t evaluation = plan.t * Evaluator<kPlanes>::kGroups;
    long_axis_ =
        (sets_.size() * (evaluation + 4 * order_) + (size_t{order_ + 1U} << bits_)) / evaluation;
    const auto walks = [&](lockstep::Axis axis) {
      return plan.searches(axis) && static_cast<size_t>(axis.count) >= long_axis_;
    };
    if (!walks(plan.x_axis) && !walks(plan.y_axis)) return;
    differences_.reset(new Value[sets_.size()]);
    index_of_.resize(size_t{1} << bits_);
    for (size_t k = 0; k < sets_.size(); ++k) index_of_[sets_[k]] = static_cast<uint16_t>(k);
  }

  /// As ScalarLanes::search_roots, but it may also find roots that are not on the axis.
  void run(const Value* coefficients, int degree, lockstep::Axis axis, Value* roots) {
    present_ = evaluator_.set_polynomial(coefficients, degree);
    roots_ = roots;
    slots_ = degree;
    std::fill_n(filled_, degree, Plane{});
    static_cast<size_t>(axis.count) >= long_axis_ ? walk_field() : try_points(axis);
  }

 private:
  /// Points where some lane vanishes wait in a list of this length. Joining it takes no branch.
  static constexpr size_t kMaxHits = 32;

  void try_points(lockstep::Axis axis) {
    size_t hits = 0;
    for (const Element point : std::span(axis.points, axis.count)) {
      Plane value[kPlanes];
      evaluator_.evaluate(point, value);
      hits = test(value, point, hits);
    }
    record(hits);
  }

  /// The difference along the bits in `set`.
  [[nodiscard]] Value& difference(unsigned set) { return differences_[index_of_[set]]; }

  /// Leaves each difference as it is at the point where the walk first needs it.
  void start_differences() {
    for (const unsigned set : sets_)
      evaluator_.evaluate(static_cast<Element>(set), difference(set).planes);
    for (unsigned bit = 1; bit < 1U << bits_; bit *= 2) {
      for (const unsigned set : sets_) {
        if ((set & bit) != 0) difference(set) ^= difference(set ^ bit);
      }
    }
    // Those are the differences at zero. Step `set` is at a point that also has the bits below its
    // own.
    for (const unsigned set : sets_) {
      const unsigned others = set >> 1 & ~set;
      for (unsigned more = others; more != 0; more = (more - 1) & others) {
        if (std::popcount(set | more) <= order_) difference(set) ^= difference(set | more);
      }
    }
  }

  void walk_field() {
    start_differences();
    switch (order_) {
      case 1: return walk<1>();
      case 2: return walk<2>();
      case 3: return walk<3>();
      default: return walk<4>();
    }
  }

  template <int kOrder>
  void walk() {
    Value* const differences = differences_.get();
    const uint16_t* const index_of = index_of_.data();
    const unsigned end = 1U << bits_;
    Plane value[kPlanes];
    HYPERBMS_UNROLL_VECTORS
    for (int b = 0; b < kPlanes; ++b) value[b] = differences[0].planes[b];
    size_t hits = 0;
    for (unsigned step = 1; step < end; ++step) {
      // The differences along the lowest 1, 2, ... bits of the step, as far as it has bits.
      Plane* chain[kOrder];
      int length = 0;
      unsigned rest = step;
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < kOrder; ++k) {
        length += rest != 0 ? 1 : 0;
        rest &= rest - 1;
        chain[k] = differences[index_of[step ^ rest]].planes;
      }
      HYPERBMS_UNROLL_VECTORS
      for (int k = kOrder - 1; k > 0; --k) {
        if (k >= length) continue;
        HYPERBMS_UNROLL_VECTORS
        for (int b = 0; b < kPlanes; ++b) chain[k - 1][b] = chain[k - 1][b] ^ chain[k][b];
      }
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < kPlanes; ++b) value[b] = value[b] ^ chain[0][b];
      hits = test(value, static_cast<Element>(step ^ step >> 1), hits);
    }
    record(hits);
  }

  /// Lists the point if some lane vanishes there, and returns the new length of the list.
  HWY_INLINE size_t test(const Plane (&value)[kPlanes], Element point, size_t hits) {
    const Plane vanishes = present_ & ~any_plane(value);
    hit_lanes_[hits] = vanishes;
    hit_points_[hits] = point;
    hits += any_lane(vanishes) ? 1 : 0;
    if (hits < kMaxHits) return hits;
    record(hits);
    return 0;
  }

  /// Puts each listed point in the first empty slot of its lanes. A pass takes one point for each
  /// lane, and on a long axis few lanes have a second in the same list.
  HWY_NOINLINE void record(size_t hits) {
    int32_t point_bits[kMaxHits][kPlanes];  // 0 or -1
    for (size_t hit = 0; hit < hits; ++hit) {
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < kPlanes; ++b) point_bits[hit][b] = -(hit_points_[hit] >> b & 1);
    }
    Plane waiting = ~Plane{};
    for (int pass = 0; pass < slots_ && any_lane(waiting); ++pass) {
      Plane taken{};
      Plane root[kPlanes] = {};
      waiting = Plane{};
      for (size_t hit = 0; hit < hits; ++hit) {
        const Plane lanes = hit_lanes_[hit];
        const Plane here = lanes & ~taken;
        hit_lanes_[hit] = lanes & taken;
        waiting = waiting | (lanes & taken);
        taken = taken | lanes;
        HYPERBMS_UNROLL_VECTORS
        for (int b = 0; b < kPlanes; ++b) {
          const auto bit = hn::Set(hn::Repartition<int32_t, ByteTag>(), point_bits[hit][b]);
          root[b] = root[b] | (here & Plane{hn::BitCast(kBytes, bit)});
        }
      }
      append(root, taken);
    }
  }

  HWY_INLINE void append(const Plane (&root)[kPlanes], Plane lanes) {
    for (int slot = 0; slot < slots_ && any_lane(lanes); ++slot) {
      const Plane here = lanes & ~filled_[slot];
      lanes = lanes & filled_[slot];
      if (!any_lane(here)) continue;
      filled_[slot] = filled_[slot] | here;
      Plane* const planes = roots_[slot].planes;
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < kPlanes; ++b) planes[b] = planes[b] | (here & root[b]);
    }
  }

  Evaluator<kPlanes> evaluator_;
  int bits_;
  int order_;  // the most bits in a power up to t
  size_t long_axis_;
  std::vector<unsigned> sets_;  // of at most `order_` bits, the smaller first
  std::vector<uint16_t> index_of_;
  std::unique_ptr<Value[]> differences_;

  Value* roots_ = nullptr;
  int slots_ = 0;
  Plane present_{};
  Plane filled_[kMaxErrors] = {};
  Plane hit_lanes_[kMaxHits] = {};
  Element hit_points_[kMaxHits] = {};
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
