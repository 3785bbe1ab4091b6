// The lockstep decoder is written once, over a `Lanes` type that each backend supplies. Every lane
// holds one word's state and runs the same operations; masks stand in for branches.
// These headers also compile as CUDA.
#pragma once

#include <concepts>

#include "base/shared.h"
#include "lockstep/probe.h"

namespace hyperbms::lockstep {

#if defined(__CUDA_ARCH__)
inline constexpr bool kUnrollsLoops = true;
#else
inline constexpr bool kUnrollsLoops = false;
#endif

/// What a `Lanes` type must offer. `Element{}` is zero and `Mask{}` is false, in every lane.
/// find_roots says what it needs besides, to search for roots or to solve for them.
template <class Lanes>
concept LaneSet = requires(Lanes& lanes, typename Lanes::Element x, typename Lanes::Mask mask,
                           typename Lanes::Array array, typename Lanes::Masks masks) {
  // An Element is a member of GF(2^m) in each lane, and a Mask is a truth value in each. An Array
  // and Masks are those in memory, under an index that need not be known when compiling.
  { ~mask ^ (mask & (mask | ~mask)) } -> std::same_as<typename Lanes::Mask>;
  x = array[1], masks[1] = mask;
  // `any` is false only if no lane is set, and work may then be skipped. `repays` guards a single
  // product, and may always be true where that costs less than the test.
  { Lanes::any(mask) && Lanes::repays(mask) } -> std::same_as<bool>;
  mask = lanes.nonzero(x), x = lanes.constant(1), Lanes::clear(x);
  lanes.add(x, x), lanes.add_where(x, mask, x);
  lanes.assign_where(x, mask, x), lanes.clear_where(x, mask);
  // A product must be assigned at once. The inverse of zero is zero.
  x = lanes.mul(x, x), x = lanes.square(x), x = lanes.inverse(x), lanes.mul_add(x, x, x);
  // `factor` readies an element for many products, during which it must not change.
  lanes.mul_add(x, x, lanes.factor(x));
  // These index a local array of some size, where all lanes share the index.
  x = Lanes::at(&x, 1, 0), Lanes::add_at(&x, 1, 0, x);
  // These tell a Probe of the stage, and of the footprints if it is watching.
  lanes.enter(Stage::bms), lanes.report(Point{}, Point{}, mask);
  { lanes.watched() } -> std::same_as<bool>;
};

}  // namespace hyperbms::lockstep
