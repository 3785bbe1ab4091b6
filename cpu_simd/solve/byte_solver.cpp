// The solvers that need GFNI. Compiled once for each backend that has it.
#include "cpu_simd/solve/byte_lanes.h"
#include "cpu_simd/solve/byte_word_solver.h"
#include "cpu_simd/solve/lockstep_solver.h"

namespace hyperbms::simd::HYPERBMS_ISA {

std::unique_ptr<Solver> make_pair_solver(const SolverTables& tables);

namespace {

std::unique_ptr<Solver> make_across(const SolverTables& tables, bool votes, Solver* alone) {
  if (tables.pair_lanes) return make_pair_solver(tables);
  if (votes) return std::make_unique<LockstepSolver<ByteLanes, lockstep::OwnedGrid>>(tables, alone);
  if (tables.plan.one_row)
    return std::make_unique<LockstepSolver<ByteLanes, lockstep::OwnedRow>>(tables, alone);
  return std::make_unique<LockstepSolver<ByteLanes, lockstep::SmallGrid>>(tables, alone);
}

std::unique_ptr<Solver> make_along(const SolverTables& tables) {
  // NOLINTNEXTLINE(*-unchecked-optional-access): Target calls this only if they are there
  return std::make_unique<ByteWordSolver>(*tables.locators, tables.syndrome.code().n());
}

}  // namespace

extern const SolvingKernels kByteSolving{make_across, make_along};

}  // namespace hyperbms::simd::HYPERBMS_ISA
