#pragma once

#include <cstddef>
#include <cstdint>

namespace hyperbms {

/// An endless sequence of noise. Those of two deviations are independent, even under one seed.
/// A *group* of 128 values has 16 *lanes*, and its value 16 j + l is the j-th of lane l.
struct Noise {
  static constexpr size_t kLanes = 16, kEachLane = 8, kGroup = kLanes * kEachLane;

  static constexpr size_t groups_for(size_t values) { return (values + kGroup - 1) / kGroup; }

  uint64_t seed;
  float deviation;
};

}  // namespace hyperbms
