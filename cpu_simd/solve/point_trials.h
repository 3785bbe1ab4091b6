// Finds the roots of a polynomial in every lane by evaluating it at each point of a short axis, as
// in Chien, "Cyclic decoding procedures for BCH codes", 1964.
#pragma once

#include <algorithm>
#include <span>

#include "cpu_simd/solve/evaluator.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <int kPlanes>
class PointTrials {
 public:
  using Value = Sliced<kPlanes>;

  explicit PointTrials(const lockstep::Plan& plan) : evaluator_(plan) {}

  /// Searches as lockstep::find_roots asks.
  void run(const Value* coefficients, int degree, lockstep::Axis axis, Value* roots) {
    present_ = evaluator_.set_polynomial(coefficients, degree);
    roots_ = roots;
    seats_ = degree;
    std::fill_n(filled_, degree, Plane{});
    size_t hits = 0;
    for (const Element point : std::span(axis.points, axis.count)) {
      Plane value[kPlanes];
      evaluator_.evaluate(point, value);
      hits = test(value, point, hits);
    }
    record(hits);
  }

 private:
  /// Points where some lane vanishes wait in a list of this length. Joining it takes no branch.
  static constexpr size_t kMaxHits = 32;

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

  /// Puts each listed point in the first empty seat of its lanes. A pass takes one point for each
  /// lane, and on a long axis few lanes have a second in the same list.
  HWY_NOINLINE void record(size_t hits) {
    int32_t point_bits[kMaxHits][kPlanes];  // 0 or -1
    for (size_t hit = 0; hit < hits; ++hit) {
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < kPlanes; ++b) point_bits[hit][b] = -(hit_points_[hit] >> b & 1);
    }
    Plane waiting = ~Plane{};
    for (int pass = 0; pass < seats_ && any_lane(waiting); ++pass) {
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
    for (int seat = 0; seat < seats_ && any_lane(lanes); ++seat) {
      const Plane here = lanes & ~filled_[seat];
      lanes = lanes & filled_[seat];
      if (!any_lane(here)) continue;
      filled_[seat] = filled_[seat] | here;
      Plane* const planes = roots_[seat].planes;
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < kPlanes; ++b) planes[b] = planes[b] | (here & root[b]);
    }
  }

  Evaluator<kPlanes> evaluator_;
  Value* roots_ = nullptr;
  int seats_ = 0;
  Plane present_{};
  Plane filled_[kMaxErrors] = {};
  Plane hit_lanes_[kMaxHits] = {};
  Element hit_points_[kMaxHits] = {};
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
