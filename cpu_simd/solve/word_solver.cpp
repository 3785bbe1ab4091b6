// The solvers along one word and by a table. Compiled once for each Highway target.
#include "cpu_simd/solve/word_solver.h"

#include "cpu_simd/dispatch/scalar_solver.h"
#include "cpu_simd/solve/lookup_solver.h"

namespace hyperbms::simd::HYPERBMS_ISA {

std::unique_ptr<Solver> make_word_solver(const SolverTables& tables) {
  auto rest = tables.plan.one_row ? nullptr : make_scalar_solver(tables, find_zeros);
  if (tables.is_narrow()) return std::make_unique<WordSolver<NarrowField>>(tables, std::move(rest));
  return std::make_unique<WordSolver<WideField>>(tables, std::move(rest));
}

std::unique_ptr<Solver> make_lookup_solver(const SolverTables& tables) {
  return std::make_unique<LookupSolver>(*tables.lookup);
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
