#include "cpu_simd/dispatch/scalar_solver.h"

#include <algorithm>
#include <array>
#include <functional>

#include "lockstep/owned_grid.h"
#include "lockstep/scalar_lanes.h"
#include "lockstep/seats.h"
#include "lockstep/solve.h"

namespace hyperbms::simd {
namespace {

class SearchingLane : public lockstep::ScalarLanes<> {
 public:
  SearchingLane(const SolverTables& tables, FindZeros find_zeros, Items syndrome)
      : ScalarLanes(tables.plan, syndrome.data, syndrome.step),
        tables_(tables),
        find_zeros_(find_zeros) {}

  [[nodiscard]] bool searches(lockstep::Axis axis, int degree) const {
    return tables_.is_narrow() ||
           tables_.choices.root_search(tables_.plan, axis, degree) != RootSearch::quartic;
  }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis,
                    Array roots) const {
    const std::span polynomial(coefficients, degree + 1);
    if (std::all_of(polynomial.begin(), polynomial.end(), std::logical_not{})) return;
    if (!tables_.is_narrow()) {
      for (const Element point : std::span(axis.points, axis.count)) {
        Element value = 0;
        for (const Element coefficient : polynomial) value = mul(value, point) ^ coefficient;
        if (value == 0) *roots++ = point;
      }
      return;
    }
    // Read from the lowest power, it vanishes at the inverses of its roots.
    std::array<int32_t, 2 * kMaxGridErrors> indices;
    const auto& powers =
        axis.points == tables_.plan.y_axis.points ? tables_.y_powers : tables_.x_powers;
    const int count =
        find_zeros_(powers, tables_.products.data(), polynomial, axis.count, indices.data());
    for (int k = 0; k < count; ++k) roots[k] = axis.points[indices[k]];
  }

 private:
  const SolverTables& tables_;
  FindZeros find_zeros_;
};

class ScalarSolver final : public Solver {
 public:
  ScalarSolver(const SolverTables& tables, FindZeros find_zeros)
      : tables_(tables),
        find_zeros_(find_zeros),
        memory_(Workspace::size(tables.plan, true)),
        seats_(lockstep::Seats::size(tables.plan, true)),
        grid_(tables.plan.t) {}

  void find(const Problem& problem, Errata errata) override {
    const lockstep::Plan& plan = tables_.plan;
    for (size_t word = 0; word < problem.count; ++word) {
      SearchingLane lane(tables_, find_zeros_, problem.syndromes.from(word));
      Workspace work(memory_.data(), plan);
      const std::span<const int32_t> erased = problem.erasures.of(word);
      work.take_erasures(plan, erased.data(), static_cast<int>(erased.size()));
      const int wrong = plan.votes(!erased.empty())
                            ? lockstep::solve(lane, plan, grid_, work)
                            : lockstep::solve(lane, plan, small_grid_, work);
      lockstep::Seats::write(plan, work, wrong != 0, !erased.empty(), seats_.data());
      lockstep::Seats{seats_.data()}.to_errata(plan, erased, errata.from(word));
    }
  }

 private:
  using Workspace = lockstep::Workspace<SearchingLane>;

  const SolverTables& tables_;
  FindZeros find_zeros_;
  std::vector<Element> memory_, seats_;
  lockstep::SmallGrid<SearchingLane> small_grid_{};
  lockstep::OwnedGrid<SearchingLane> grid_;
};

}  // namespace

std::unique_ptr<Solver> make_scalar_solver(const SolverTables& tables, FindZeros find_zeros) {
  return std::make_unique<ScalarSolver>(tables, find_zeros);
}

}  // namespace hyperbms::simd
