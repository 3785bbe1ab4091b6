// The strong apparent distance sd*, the two-dimensional BCH bound. docs/codes.md defines it.
#pragma once

#include <cstdint>

#include "code/defining_set.h"

namespace hyperbms {

struct ApparentDistance {
  int value;
  bool complete;  ///< whether every pair of primitive roots was tried
};

/// Visits about `budget` cells at most, so that the answer does not depend on the machine.
/// `designed` is the distance that B guarantees, and stands if not even one pair can be finished.
ApparentDistance apparent_distance(const DefiningSet& zeros, int designed,
                                   int64_t budget = 300'000'000);

}  // namespace hyperbms
