#include "tools/analysis/apparent_distance.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "tools/analysis/orbit_table.h"

namespace hyperbms {
namespace {

/// The longest cyclic run of zeros in a sequence that arrives one entry at a time.
class ZeroRuns {
 public:
  void add(bool nonzero) {
    if (!nonzero) {
      ++current_;
      return;
    }
    if (leading_ < 0) leading_ = current_;
    longest_ = std::max(longest_, current_);
    current_ = 0;
  }

  /// The apparent distance of the sequence; 0 if it is all zero.
  [[nodiscard]] int value() const {
    return leading_ < 0 ? 0 : 1 + std::max(longest_, leading_ + current_);
  }

 private:
  int leading_ = -1;
  int longest_ = 0;
  int current_ = 0;
};

class Search {
 public:
  Search(const DefiningSet& zeros, int64_t budget)
      : shape_(zeros.torus().shape),
        table_(zeros.torus()),
        outside_(table_.sizes.size(), 1),
        budget_(budget) {
    for (const Check& check : zeros.checks())
      outside_[table_.orbit_of[zeros.torus().index(check.exponent)]] = 0;
  }

  /// The least sd* of a matrix on the orbits outside the defining set, with the roots raised to the
  /// powers `units`. It stops early at `to_beat` or below, and gives nothing when out of budget.
  std::optional<int> least(Point units, int to_beat) {
    for (int i = 0; i < shape_.i; ++i) rows_[i] = static_cast<int>(int64_t{i} * units.i % shape_.i);
    for (int j = 0; j < shape_.j; ++j)
      columns_[j] = static_cast<int>(int64_t{j} * units.j % shape_.j);
    support_ = outside_;
    int least = shape_.i * shape_.j;
    for (int value = 0; least > to_beat; least = std::min(least, value)) {
      if ((budget_ -= int64_t{shape_.i} * shape_.j + shape_.i + shape_.j) < 0) return std::nullopt;
      value = measure_and_thin();
      if (value == 0) break;
    }
    return least;
  }

 private:
  [[nodiscard]] int32_t orbit(int i, int j) const {
    return table_.orbit_of[rows_[i] * shape_.j + columns_[j]];
  }

  /// sd* of the matrix. A smaller value needs every line that attains this one to be zero, so the
  /// orbits that meet those lines are then dropped.
  int measure_and_thin() {
    std::array<std::vector<ZeroRuns>, 2> lines = {std::vector<ZeroRuns>(shape_.i),
                                                  std::vector<ZeroRuns>(shape_.j)};
    for (int i = 0; i < shape_.i; ++i) {
      ZeroRuns row;
      for (int j = 0; j < shape_.j; ++j) {
        const bool nonzero = support_[orbit(i, j)] != 0;
        row.add(nonzero);
        lines[1][j].add(nonzero);
      }
      lines[0][i] = row;
    }
    std::array<int, 2> across{};
    int value = 0;
    for (size_t axis = 0; axis < 2; ++axis) {
      ZeroRuns runs;
      int largest = 0;
      for (const ZeroRuns& line : lines[axis]) {
        runs.add(line.value() != 0);
        largest = std::max(largest, line.value());
      }
      across[axis] = runs.value();
      value = std::max(value, across[axis] * largest);
    }
    for (int i = 0; i < shape_.i; ++i) {
      for (int j = 0; across[0] * lines[0][i].value() == value && j < shape_.j; ++j)
        support_[orbit(i, j)] = 0;
    }
    for (int j = 0; j < shape_.j; ++j) {
      for (int i = 0; across[1] * lines[1][j].value() == value && i < shape_.i; ++i)
        support_[orbit(i, j)] = 0;
    }
    return value;
  }

  Point shape_;
  OrbitTable table_;
  std::vector<uint8_t> outside_;  // by orbit
  std::vector<uint8_t> support_;
  std::vector<int> rows_ = std::vector<int>(shape_.i);
  std::vector<int> columns_ = std::vector<int>(shape_.j);
  int64_t budget_;
};

/// Multiplying both units by q, or negating either, gives the same runs of zeros.
bool is_first_of_its_kind(const Torus& torus, Point units) {
  const std::vector<Point> orbit = torus.orbit(units);
  return std::all_of(orbit.begin(), orbit.end(), [&](Point p) {
    return torus.wrap(units) <=
           Point{std::min(p.i, torus.shape.i - p.i), std::min(p.j, torus.shape.j - p.j)};
  });
}

}  // namespace

ApparentDistance apparent_distance(const DefiningSet& zeros, int designed, int64_t budget) {
  const Torus& torus = zeros.torus();
  Search search(zeros, budget);
  int best = 0;
  for (int u = 1; u <= std::max(1, torus.shape.i / 2); ++u) {
    for (int v = 1; std::gcd(u, torus.shape.i) == 1 && v <= std::max(1, torus.shape.j / 2); ++v) {
      if (std::gcd(v, torus.shape.j) != 1 || !is_first_of_its_kind(torus, {u, v})) continue;
      const std::optional<int> least = search.least({u, v}, best);
      if (!least) return {std::max(best, designed), false};
      best = std::max(best, *least);
    }
  }
  return {best, true};
}

}  // namespace hyperbms
