#pragma once

#include <cstdint>
#include <vector>

#include "code/defining_set.h"

namespace hyperbms {

/// The q-orbits of a whole grid, numbered.
struct OrbitTable {
  explicit OrbitTable(const Torus& torus) : orbit_of(torus.cells(), -1) {
    for (int cell = 0; cell < torus.cells(); ++cell) {
      if (orbit_of[cell] >= 0) continue;
      const auto orbit = static_cast<int32_t>(sizes.size());
      sizes.push_back(0);
      for (Point p = torus.point(cell); orbit_of[torus.index(p)] < 0; p = torus.times_q(p)) {
        orbit_of[torus.index(p)] = orbit;
        ++sizes.back();
      }
    }
  }

  std::vector<int32_t> orbit_of;  ///< by cell index
  std::vector<uint8_t> sizes;
};

}  // namespace hyperbms
