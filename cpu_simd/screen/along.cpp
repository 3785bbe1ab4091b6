// The kernels along one word. Compiled once for each Highway target.
#include "cpu_simd/dispatch/cpu_features.h"
#include "cpu_simd/screen/digit_product.h"
#include "cpu_simd/screen/word_runner.h"
#include "cpu_simd/solve/scalar_solver.h"
#include "cpu_simd/solve/word_solver.h"

namespace hyperbms::simd::HWY_NAMESPACE {

std::unique_ptr<WordRunner> make_word_runner(const along::WordMap& map) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  if (has_vpclmulqdq()) return std::make_unique<VectorWordRunner<WideCarryless>>(map);
#elif HWY_TARGET == HWY_NEON
  if (!has_pmull()) return std::make_unique<VectorWordRunner<BytewiseCarryless>>(map);
#endif
  return std::make_unique<VectorWordRunner<HighwayCarryless>>(map);
}

std::vector<std::unique_ptr<Solver>> make_word_solvers(const along::SolverTables& tables) {
  std::vector<std::unique_ptr<Solver>> solvers;
  if (tables.is_narrow()) {
    solvers.push_back(std::make_unique<WordSolver<NarrowField>>(tables));
  } else {
    solvers.push_back(std::make_unique<WordSolver<WideField>>(tables));
  }
  if (!tables.plan.one_row) solvers.push_back(make_scalar_solver(tables, find_zeros));
  return solvers;
}

void multiply_digits(const along::DigitMatrix& matrix, const int16_t* inputs, int32_t* digits) {
  digit_product(matrix, inputs, digits);
}

}  // namespace hyperbms::simd::HWY_NAMESPACE
