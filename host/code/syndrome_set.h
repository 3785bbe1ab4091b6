// B, the fixed set of syndromes that the decoder reads: the points with (i + 1)(j + 1) <= 2t + 1,
// less the two at the ends of the axes. Bernal and Simón, "Decoding up to 4 errors in
// Hyperbolic-like Abelian Codes by the Sakata Algorithm".
#pragma once

#include <vector>

#include "algebra/point.h"

namespace hyperbms {

/// The number of points of B in row i.
constexpr int b_row_length(int t, int i) {
  if (i >= 2 * t) return 0;
  return i == 0 ? 2 * t : (2 * t + 1) / (i + 1);
}

constexpr bool b_contains(int t, int i, int j) { return j < b_row_length(t, i); }

/// The points of B in lex order.
inline std::vector<Point> b_points(int t) {
  std::vector<Point> points;
  for (int i = 0; i < 2 * t; ++i) {
    for (int j = 0; j < b_row_length(t, i); ++j) points.push_back({i, j});
  }
  return points;
}

}  // namespace hyperbms
