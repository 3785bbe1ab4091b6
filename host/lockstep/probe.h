#pragma once

#include <cstddef>

#include "algebra/point.h"

namespace hyperbms::lockstep {

enum class Stage { syndromes, bms, roots, values, proof, correction };

/// Lets tests and benchmarks watch a decode. Only lockstep enters the four stages of solving.
class Probe {
 public:
  virtual ~Probe() = default;
  virtual void enter(Stage /*stage*/) {}
  [[nodiscard]] virtual bool wants_footprints() const { return false; }
  /// After the step at `l`, `cell` is in the footprint of the word in this lane.
  virtual void in_footprint(size_t /*lane*/, Point /*l*/, Point /*cell*/) {}
};

}  // namespace hyperbms::lockstep
