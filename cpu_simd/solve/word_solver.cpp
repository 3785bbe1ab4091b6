// The solver along one word. Compiled once for each Highway target.
#include "cpu_simd/solve/word_solver.h"

#include "cpu_simd/dispatch/scalar_solver.h"

namespace hyperbms::simd::HYPERBMS_ISA {

std::unique_ptr<Solver> make_word_solver(const SolverTables& tables) {
  auto rest = tables.plan.one_row ? nullptr : make_scalar_solver(tables, find_zeros);
  if (tables.is_narrow()) return std::make_unique<WordSolver<NarrowField>>(tables, std::move(rest));
  return std::make_unique<WordSolver<WideField>>(tables, std::move(rest));
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
