#pragma once

#include <cstddef>
#include <type_traits>

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// One lane, with logarithm tables. It skips what its word does not need.
template <class Word = Element, class Memory = Word*>
class ScalarLanes {
 public:
  using Element = Word;
  using Mask = int;  // 0 or -1
  using Array = Memory;
  using Masks = std::conditional_t<sizeof(Word) == sizeof(Mask), Memory, Mask*>;
  static constexpr int kMaxDegree = 16;

  struct Factor {
    int32_t log;
  };

  /// The bytes of the word's packed syndrome lie `step` apart.
  HYPERBMS_SHARED ScalarLanes(const Plan& plan, const uint8_t* syndrome, size_t step)
      : ScalarLanes(plan, plan.log, plan.exp, syndrome, step) {}
  /// This one looks up in copies of the plan's two tables.
  HYPERBMS_SHARED ScalarLanes(const Plan& plan, const int32_t* log, const hyperbms::Element* exp,
                              const uint8_t* syndrome, size_t step)
      : log_(log), exp_(exp), units_(plan.units), syndrome_(syndrome), step_(step) {}

  HYPERBMS_SHARED static bool any(Mask mask) { return mask != 0; }
  HYPERBMS_SHARED static bool repays(Mask mask) { return mask != 0; }
  HYPERBMS_SHARED static Mask nonzero(Element x) { return x != 0 ? -1 : 0; }
  HYPERBMS_SHARED static Mask bit(Element x, int k) { return -(x >> k & 1); }
  HYPERBMS_SHARED static Element constant(Element value) { return value; }
  HYPERBMS_SHARED static void clear(Element& x) { x = 0; }

  template <class Value>
  static Value at(const Value* array, int /*size*/, int index) {
    return array[index];
  }
  static void add_at(Element* array, int /*size*/, int index, Element x) { add(array[index], x); }

  HYPERBMS_SHARED static void add(Element& sum, Element x) { sum ^= x; }
  HYPERBMS_SHARED static void add_where(Element& sum, Mask mask, Element x) { sum ^= x & mask; }
  HYPERBMS_SHARED static void clear_where(Element& target, Mask mask) { target &= ~mask; }
  HYPERBMS_SHARED static void assign_where(Element& target, Mask mask, Element x) {
    target ^= (target ^ x) & mask;
  }
  HYPERBMS_SHARED Factor factor(Element y) const { return {log_[y]}; }
  HYPERBMS_SHARED Element mul(Element x, Factor y) const { return exp_[log_[x] + y.log]; }
  HYPERBMS_SHARED Element mul(Element x, Element y) const { return mul(x, factor(y)); }
  template <class ElementOrFactor>
  HYPERBMS_SHARED void mul_add(Element& sum, Element x, ElementOrFactor y) const {
    sum ^= mul(x, y);
  }
  HYPERBMS_SHARED Element square(Element x) const { return mul(x, x); }
  HYPERBMS_SHARED void shift(Element& x, int k) const { x = mul(x, 1U << k); }
  HYPERBMS_SHARED Element square_root(Element x) const {
    return x == 0 ? 0 : exp_[(log_[x] + log_[x] % 2 * units_) / 2];
  }
  HYPERBMS_SHARED Element inverse(Element x) const {
    return exp_[x == 0 ? 2 * units_ : units_ - log_[x]];
  }

  HYPERBMS_SHARED Element check(const SubfieldBits& bits) const {
    return bits.read(syndrome_, step_);
  }

  /// A single lane holds no other up.
  template <class Coefficients>
  HYPERBMS_SHARED static int set_aside(Coefficients& /*polynomial*/, int degree) {
    return degree;
  }

  HYPERBMS_SHARED static void enter(Stage /*stage*/) {}
  HYPERBMS_SHARED static constexpr bool watched() { return false; }
  HYPERBMS_SHARED static void report(Point /*l*/, Point /*cell*/, Mask /*mask*/) {}

 protected:
  const int32_t* log_;
  const hyperbms::Element* exp_;

 private:
  int units_;
  const uint8_t* syndrome_;
  size_t step_;
};

}  // namespace hyperbms::lockstep
