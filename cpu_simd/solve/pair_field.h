// The arithmetic of any GF(2^m) with GFNI, on a pair of bytes in each lane. lockstep/pair_tables.h
// says how it works.
#pragma once

#include <array>

#include "cpu_simd/solve/inversion.h"
#include "cpu_simd/solve/plane.h"
#include "cpu_simd/vectors/gfni.h"
#include "lockstep/pair_tables.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

struct BytePair {
  Plane low, high;
};

/// A factor has `kFurther` bytes past its pair: one in a tower, and else two. A mask has all the
/// bits of a lane's byte.
template <int kFurther>
class PairField {
 public:
  using Element = BytePair;
  using Mask = Plane;

  /// An element that is ready to be multiplied, or a sum of the products of such.
  struct Factor {
    BytePair pair;
    Plane further[kFurther];
  };

  PairField(const lockstep::PairTables& tables, int degree)
      : degree_(degree), extend_(tables.extend), fold_(tables.fold), squarings_(tables.squarings) {}

  HWY_INLINE static bool any(Mask mask) { return any_lane(mask); }
  HWY_INLINE static bool repays(Mask /*mask*/) { return true; }
  HWY_INLINE static Mask nonzero(BytePair x) {
    return {hn::VecFromMask(kBytes, (x.low | x.high).bits != hn::Zero(kBytes))};
  }

  HWY_INLINE static void clear(BytePair& x) { x = BytePair{}; }
  HWY_INLINE static void add(BytePair& sum, BytePair x) {
    sum = {sum.low ^ x.low, sum.high ^ x.high};
  }
  HWY_INLINE static void add_where(BytePair& sum, Mask mask, BytePair x) {
    add(sum, {mask & x.low, mask & x.high});
  }
  HWY_INLINE static void clear_where(BytePair& x, Mask mask) {
    x = {x.low & ~mask, x.high & ~mask};
  }
  HWY_INLINE static void assign_where(BytePair& x, Mask mask, BytePair y) {
    x = {select(mask, y.low, x.low), select(mask, y.high, x.high)};
  }
  HWY_INLINE static void assign_where(Factor& x, Mask mask, const Factor& y) {
    assign_where(x.pair, mask, y.pair);
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kFurther; ++k) x.further[k] = select(mask, y.further[k], x.further[k]);
  }

  [[nodiscard]] HWY_INLINE Factor factor(BytePair x) const {
    if constexpr (kIsTower) {
      return {x, {x.low ^ x.high}};
    } else {
      const BytePair further = apply(extend_, x);
      return {x, {further.low, further.high}};
    }
  }
  HWY_INLINE static BytePair element_of(const Factor& x) { return x.pair; }
  HWY_INLINE static Factor start_sum(BytePair x) { return {x, {}}; }
  HWY_INLINE static void add_to_sum(Factor& sum, const Factor& x, const Factor& y) {
    add(sum.pair, {times(x.pair.low, y.pair.low), times(x.pair.high, y.pair.high)});
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kFurther; ++k)
      sum.further[k] = sum.further[k] ^ times(x.further[k], y.further[k]);
  }
  [[nodiscard]] HWY_INLINE BytePair end_sum(const Factor& sum) const {
    BytePair x = sum.pair;
    if constexpr (kIsTower) {
      const Plane folded{gfni::apply(sum.further[0].bits, fold_[0][0])};
      add(x, {folded, folded});
    } else {
      add(x, apply(fold_, {sum.further[0], sum.further[1]}));
    }
    return x;
  }

  HWY_INLINE void mul_add(BytePair& sum, BytePair x, const Factor& y) const {
    Factor products = start_sum(sum);
    add_to_sum(products, factor(x), y);
    sum = end_sum(products);
  }
  HWY_INLINE void mul_add(BytePair& sum, BytePair x, BytePair y) const {
    mul_add(sum, x, factor(y));
  }
  template <class Operand>
  [[nodiscard]] HWY_INLINE BytePair mul(BytePair x, const Operand& y) const {
    BytePair product{};
    mul_add(product, x, y);
    return product;
  }
  [[nodiscard]] HWY_INLINE BytePair square(BytePair x) const { return apply(squarings_[1], x); }
  [[nodiscard]] HWY_INLINE BytePair square_root(BytePair x) const {
    return apply(squarings_[degree_ - 1], x);
  }

  [[nodiscard]] HWY_NOINLINE BytePair inverse(const BytePair& x) const {
    if constexpr (kIsTower) {
      // The bytes in the other order are the conjugate, and the product with that is in GF(256).
      const Plane over_norm{gfni::inverse(mul(x, BytePair{x.high, x.low}).low.bits)};
      return {times(x.high, over_norm), times(x.low, over_norm)};
    } else {
      return inverse_by_powers(*this, degree_, x);
    }
  }
  [[nodiscard]] HWY_INLINE BytePair square_repeatedly(BytePair x, int count) const {
    return apply(squarings_[count], x);
  }

 protected:
  HWY_INLINE static BytePair apply(const lockstep::PairTables::FromByte& map, Bytes x) {
    return {{gfni::apply(x, map[0])}, {gfni::apply(x, map[1])}};
  }
  HWY_INLINE static BytePair apply(const lockstep::PairTables::FromPair& map, BytePair x) {
    BytePair image = apply(map[0], x.low.bits);
    add(image, apply(map[1], x.high.bits));
    return image;
  }

 private:
  static constexpr bool kIsTower = kFurther == 1;

  HWY_INLINE static Plane times(Plane x, Plane y) { return {gfni::mul(x.bits, y.bits)}; }
  HWY_INLINE static Plane select(Mask mask, Plane yes, Plane no) {
    return {hn::IfVecThenElse(mask.bits, yes.bits, no.bits)};
  }

  int degree_;
  lockstep::PairTables::FromPair extend_, fold_;
  std::array<lockstep::PairTables::FromPair, 16> squarings_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
