// What the costs of screening and those of solving share.
#pragma once

#include <algorithm>
#include <cmath>

#include "cpu_simd/dispatch/costs.h"
#include "cpu_simd/dispatch/rates.h"

namespace hyperbms::simd {

/// Tables of these sizes leave room for the words in the first cache, and in the second.
inline constexpr double kFirstCache = 24 << 10, kSecondCache = 512 << 10;

/// The share of a table that does not stay in a cache.
inline double missed(double bytes, double cache) {
  return std::max(0.0, 1 - cache / std::max(bytes, 1.0));
}

inline Work operator+(Work work, const Work& more) {
  work.insert(work.end(), more.begin(), more.end());
  return work;
}

inline Crossover crossover(size_t lanes, double all, double each) {
  return {lanes, static_cast<size_t>(std::clamp(std::ceil(all / each), 1.0, 1e9))};
}

}  // namespace hyperbms::simd
