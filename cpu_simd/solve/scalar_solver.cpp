#include "cpu_simd/solve/scalar_solver.h"

#include <algorithm>
#include <array>
#include <functional>

#include "cpu_simd/solve/owned_grid.h"
#include "lockstep/scalar_lanes.h"
#include "lockstep/solve.h"

namespace hyperbms::simd {
namespace {

class SearchingLane : public lockstep::ScalarLanes<> {
 public:
  SearchingLane(const along::SolverTables& tables, FindZeros find_zeros, const uint8_t* syndrome,
                size_t step)
      : ScalarLanes(tables.plan, syndrome, step), tables_(tables), find_zeros_(find_zeros) {}

  [[nodiscard]] bool searches(const lockstep::Plan& plan, lockstep::Axis axis, int degree) const {
    return tables_.is_narrow() || plan.searches(axis, degree);
  }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis,
                    Array roots) const {
    if (!tables_.is_narrow()) return ScalarLanes::search_roots(coefficients, degree, axis, roots);
    // Read from the lowest power, it vanishes at the inverses of its roots.
    const std::span polynomial(coefficients, degree + 1);
    if (std::all_of(polynomial.begin(), polynomial.end(), std::logical_not{})) return;
    std::array<int32_t, 2 * kMaxGridErrors> indices;
    const auto& powers =
        axis.points == tables_.plan.y_axis.points ? tables_.y_powers : tables_.x_powers;
    const int count =
        find_zeros_(powers, tables_.products.data(), polynomial, axis.count, indices.data());
    for (int k = 0; k < count; ++k) roots[k] = axis.points[indices[k]];
  }

 private:
  const along::SolverTables& tables_;
  FindZeros find_zeros_;
};

class ScalarSolver final : public Solver {
 public:
  ScalarSolver(const along::SolverTables& tables, FindZeros find_zeros)
      : tables_(tables),
        find_zeros_(find_zeros),
        memory_(Workspace::size(tables.plan, true)),
        grid_(tables.plan.t) {}

  void solve(Group& group, lockstep::Probe* /*probe*/) override {
    const lockstep::Plan& plan = tables_.plan;
    for (const size_t suspect : group.pending) {
      SearchingLane lane(tables_, find_zeros_, &group.queue.syndromes[suspect], group.queue.pitch);
      Workspace work(memory_.data(), plan);
      work.take_erasures(plan, group.erased(suspect).data(),
                         static_cast<int>(group.erased(suspect).size()));
      const int wrong = plan.votes(work.erasures > 0)
                            ? lockstep::solve(lane, plan, grid_, work)
                            : lockstep::solve(lane, plan, small_grid_, work);
      lockstep::write_pattern(plan, work, wrong != 0, group.erasures != nullptr,
                              group.row(0) + suspect, group.pitch);
    }
    group.pending.clear();
  }

 private:
  using Workspace = lockstep::Workspace<SearchingLane>;

  const along::SolverTables& tables_;
  FindZeros find_zeros_;
  std::vector<Element> memory_;
  lockstep::SmallGrid<SearchingLane> small_grid_{};
  OwnedGrid<SearchingLane> grid_;
};

}  // namespace

std::unique_ptr<Solver> make_scalar_solver(const along::SolverTables& tables,
                                           FindZeros find_zeros) {
  return std::make_unique<ScalarSolver>(tables, find_zeros);
}

}  // namespace hyperbms::simd
