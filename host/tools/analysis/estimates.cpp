#include "tools/analysis/estimates.h"

#include <algorithm>
#include <cmath>

#include "base/fail.h"

namespace hyperbms {

constexpr double kZ = 1.959963984540054;  // 95% of a normal distribution lies within this

/// Wilson's interval, which stays honest at no events or at all.
Estimate proportion(uint64_t events, uint64_t trials) {
  const auto n = static_cast<double>(trials);
  const double p = static_cast<double>(events) / n;
  const double centre = (p + kZ * kZ / (2 * n)) / (1 + kZ * kZ / n);
  const double half = kZ * std::sqrt(p * (1 - p) / n + kZ * kZ / (4 * n * n)) / (1 + kZ * kZ / n);
  return {p, events == 0 ? 0 : centre - half, events == trials ? 1 : centre + half};
}

/// Wrong symbols come in clusters, so their interval rests on the spread from word to word.
Estimate clustered_share(uint64_t wrong, double squares, uint64_t words, size_t each) {
  if (wrong == 0) return proportion(0, words);
  const auto count = static_cast<double>(words), n = static_cast<double>(each);
  const double mean = static_cast<double>(wrong) / count;
  const double half = kZ * std::sqrt(std::max(0.0, squares / count - mean * mean) / count);
  return {mean / n, std::max(0.0, mean - half) / n, std::min(1.0, (mean + half) / n)};
}

std::string csv_cells(const Estimate& estimate) {
  return fmt::format("{:.6g},{:.6g},{:.6g}", estimate.value, estimate.low, estimate.high);
}

}  // namespace hyperbms
