// The lockstep decoder on pairs of bytes. Compiled once for each backend that has GFNI.
#include "cpu_simd/solve/lockstep_solver.h"
#include "cpu_simd/solve/pair_lanes.h"

namespace hyperbms::simd::HYPERBMS_ISA {

std::unique_ptr<Solver> make_pair_solver(const SolverTables& tables) {
  if (lockstep::PairTables::is_tower(tables.plan.field_degree))
    return std::make_unique<LockstepSolver<PairLanes<1>, lockstep::OwnedRow>>(tables, nullptr);
  return std::make_unique<LockstepSolver<PairLanes<2>, lockstep::OwnedRow>>(tables, nullptr);
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
