#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "algebra/point.h"

namespace hyperbms {

/// A finite set of monomials that is closed under division: a staircase, held as its row lengths.
class Footprint {
 public:
  /// Up to 2t erased symbols can share a column, and with several rows t is at most 16.
  static constexpr int kMaxRows = 33;

  [[nodiscard]] int row_length(int i) const { return i < kMaxRows ? lengths_[i] : 0; }
  [[nodiscard]] int size() const { return std::accumulate(lengths_.begin(), lengths_.end(), 0); }
  [[nodiscard]] bool contains(Point p) const { return p.j < row_length(p.i); }

  /// Adds `p` and all that divides it.
  void cover(Point p) {
    for (int i = 0; i <= p.i; ++i) lengths_[i] = std::max(lengths_[i], p.j + 1);
  }

  /// Whether (i, row_length(i)) is a minimal monomial outside the set.
  [[nodiscard]] bool has_corner_in_row(int i) const {
    return i == 0 || row_length(i) < row_length(i - 1);
  }

  bool operator==(const Footprint&) const = default;

 private:
  std::array<int, kMaxRows> lengths_{};
};

}  // namespace hyperbms
