// The search for codes: every shape that a field within the limits allows, the translation with the
// least parity on each, and then a message rectangle for the best.
#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "base/fail.h"
#include "code/code_model.h"
#include "code/syndrome_set.h"
#include "hyperbms/analysis.hpp"
#include "lockstep/plan.h"
#include "tools/analysis/apparent_distance.h"
#include "tools/analysis/orbit_table.h"

namespace hyperbms {
namespace {

// The limits on work are counts and not times, so that every machine gives the same answer.
constexpr int64_t kTranslationBudget = 200'000'000;
constexpr int64_t kDistanceBudget = 40'000'000;
constexpr size_t kMaxShapesTried = 48;
constexpr size_t kMaxRectanglesTried = 4;

struct Candidate {
  Torus torus;
  int field_size;
  Point tau;
  int parity;

  [[nodiscard]] auto rank() const {
    return std::tuple{parity, field_size, torus.cells(), torus.shape};
  }
};

int parity_at(const Torus& torus, Point tau, const std::vector<Point>& b) {
  std::set<Point> members;
  for (const Point p : b) {
    for (Point next = torus.wrap(tau + p); members.insert(next).second;) next = torus.times_q(next);
  }
  return static_cast<int>(members.size());
}

void try_every_translation(Candidate& candidate, const std::vector<Point>& b) {
  const Torus& torus = candidate.torus;
  const OrbitTable table(torus);
  std::vector<int> seen_at(table.sizes.size(), -1);
  for (int cell = 0; cell < torus.cells(); ++cell) {
    const Point tau = torus.point(cell);
    int parity = 0;
    for (auto p = b.begin(); p != b.end() && parity < candidate.parity; ++p) {
      const int32_t orbit = table.orbit_of[torus.index(tau + *p)];
      if (std::exchange(seen_at[orbit], cell) != cell) parity += table.sizes[orbit];
    }
    if (parity < candidate.parity)
      std::tie(candidate.parity, candidate.tau) = std::pair{parity, tau};
  }
}

/// Every shape of two dimensions, or of one row, with more than k cells.
std::vector<Point> shapes(int q, size_t k, bool one_row) {
  std::set<Point> found;
  for (int64_t size = q; size <= kMaxFieldSize; size *= q) {
    std::vector<int> orders;
    for (int r = 2; r < size; ++r) {
      if ((size - 1) % r == 0) orders.push_back(r);
    }
    for (const int r1 : one_row ? std::vector{1} : orders) {
      for (const int r2 : orders) {
        const int64_t cells = int64_t{r1} * r2;
        if (r1 <= r2 && cells <= kMaxCells && static_cast<size_t>(cells) > k)
          found.insert({r1, r2});
      }
    }
  }
  return {found.begin(), found.end()};
}

std::vector<Candidate> rank_shapes(const DesignGoal& goal, const std::vector<Point>& all) {
  std::vector<Point> b = b_points(goal.t);
  // With one row, the other rows of B repeat the first.
  if (goal.t > kMaxGridErrors) b.resize(b_row_length(goal.t, 0));
  std::vector<Candidate> candidates;
  for (const Point shape : all) {
    const auto [prime, degree] = *splitting_field(goal.q, shape);
    Candidate candidate{{goal.q, shape}, 1, {}, kMaxCells};
    for (int k = 0; k < degree; ++k) candidate.field_size *= prime;
    // In a field no larger than the alphabet every orbit is one point, wherever B lies.
    for (int j = 0; j < (candidate.field_size == goal.q ? 1 : 2); ++j) {
      const int parity = parity_at(candidate.torus, {0, j}, b);
      if (parity < candidate.parity)
        std::tie(candidate.parity, candidate.tau) = std::pair{parity, Point{0, j}};
    }
    candidates.push_back(candidate);
  }

  const auto sort = [&] {
    std::sort(candidates.begin(), candidates.end(),
              [](const Candidate& x, const Candidate& y) { return x.rank() < y.rank(); });
  };
  sort();
  int64_t budget = kTranslationBudget;
  for (Candidate& candidate : candidates) {
    const int64_t cost = candidate.torus.cells() * (std::ssize(b) + 8);
    if (candidate.field_size == goal.q || (cost > budget && &candidate != candidates.data()))
      continue;
    budget -= cost;
    try_every_translation(candidate, b);
  }
  sort();
  return candidates;
}

/// Ways to hold k symbols, the tightest first; nothing stands for the full length.
std::vector<std::optional<Point>> rectangles(const Candidate& candidate, size_t k, int t) {
  const auto [r1, r2] = candidate.torus.shape;
  const size_t most = std::max(0, candidate.torus.cells() - candidate.parity);
  std::vector<std::tuple<size_t, int, Point>> ranked;
  for (int rows = 1; k > 0 && rows <= r1; ++rows) {
    const size_t columns = (k + rows - 1) / rows;
    if (columns > static_cast<size_t>(r2) || rows * columns > most) continue;
    // A margin of 2t lines on both sides always holds the parity; the less, the more doubtful.
    const int margin = std::min(r1 - rows, 2 * t) + std::min(r2 - static_cast<int>(columns), 2 * t);
    ranked.emplace_back(rows * columns, -margin, Point{rows, static_cast<int>(columns)});
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::optional<Point>> ways;
  for (size_t index = 0; index < ranked.size(); ++index) {
    if (index < kMaxRectanglesTried || std::get<1>(ranked[index]) == -4 * t)
      ways.emplace_back(std::get<2>(ranked[index]));
  }
  if (most >= std::max<size_t>(k, 1)) ways.emplace_back();
  return ways;
}

std::optional<Design> realise(const Candidate& candidate, const DesignGoal& goal) {
  for (const std::optional<Point>& data : rectangles(candidate, goal.k, goal.t)) {
    Spec spec;
    spec.q = goal.q;
    spec.shape = candidate.torus.shape;
    spec.t = goal.t;
    spec.tau = candidate.tau;
    spec.data = data;
    try {
      const CodeModel code(spec);
      return Design{code.name(),          code.n(), code.k(),
                    candidate.field_size, 0,        lockstep::serves(code)};
    } catch (const Error& error) {
      if (error.status() != Status::invalid_spec) throw;
    }
  }
  return std::nullopt;
}

std::vector<Design> best_designs(const DesignGoal& goal, const std::vector<Point>& all) {
  std::vector<Design> designs;
  size_t tried = 0;
  for (const Candidate& candidate : rank_shapes(goal, all)) {
    const auto parity = static_cast<size_t>(candidate.parity);
    if (parity > goal.max_parity.value_or(parity)) break;
    if (designs.size() == goal.count && goal.k + parity >= designs.back().n) break;
    if (parity + goal.k > static_cast<size_t>(candidate.torus.cells())) continue;
    if (++tried > kMaxShapesTried + goal.count) break;
    const std::optional<Design> found = realise(candidate, goal);
    if (!found) continue;
    const auto shorter = [](const Design& x, const Design& y) { return x.n < y.n; };
    designs.insert(std::upper_bound(designs.begin(), designs.end(), *found, shorter), *found);
    if (designs.size() > goal.count) designs.pop_back();
  }
  for (Design& found : designs) {
    Spec spec = parse_spec(found.spec);
    found.apparent_distance =
        apparent_distance(DefiningSet(spec), 2 * goal.t + 1, kDistanceBudget).value;
  }
  return designs;
}

}  // namespace

Designs design(const DesignGoal& goal) {
  const Pair shape = goal.shape.value_or(Pair{1, 1});
  parse_spec(fmt::format("q={} r={}x{} t={}", goal.q, shape[0], shape[1], goal.t));
  if (goal.k == 0 && !goal.shape) fail(Status::invalid_argument, "give a message size or a shape");
  if (goal.k >= kMaxCells) {
    fail(Status::invalid_argument, "{} message symbols are past the limit of {} cells", goal.k,
         kMaxCells);
  }
  if (goal.count < 1 || goal.count > 100)
    fail(Status::invalid_argument, "the number of codes must be from 1 to 100");

  Designs result;
  if (goal.shape || goal.t <= kMaxGridErrors) {
    result.codes = best_designs(
        goal, goal.shape ? std::vector{Point{shape[0], shape[1]}} : shapes(goal.q, goal.k, false));
  }
  const size_t k = goal.k == 0 && !result.codes.empty() ? result.codes.front().k : goal.k;
  if (k == 0) return result;
  const auto one_row =
      best_designs({.q = goal.q, .t = goal.t, .k = k, .count = 1}, shapes(goal.q, k, true));
  if (!one_row.empty()) result.one_row = one_row.front();
  return result;
}

}  // namespace hyperbms
