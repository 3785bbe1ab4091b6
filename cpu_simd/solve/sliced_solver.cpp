// The lockstep decoder on bit-sliced lanes. Compiled once for each Highway target.
#include "cpu_simd/solve/lockstep_solver.h"
#include "cpu_simd/solve/sliced_lanes.h"

namespace hyperbms::simd::HYPERBMS_ISA {
namespace {

/// Makes a solver with the first of the sizes that holds the field.
template <template <class...> class Decoder, int kPlanes, int... kLarger>
std::unique_ptr<Solver> smallest(const SolverTables& tables, Solver* alone) {
  if constexpr (sizeof...(kLarger) > 0) {
    if (tables.plan.field_degree > kPlanes) return smallest<Decoder, kLarger...>(tables, alone);
  }
  return std::make_unique<LockstepSolver<SlicedLanes<kPlanes>, Decoder>>(tables, alone);
}

}  // namespace

// A closer size is faster, and takes time to compile. Fallbacks and debug builds make do with two.
std::unique_ptr<Solver> make_sliced_solver(const SolverTables& tables, bool votes, Solver* alone) {
  if (votes) return smallest<lockstep::OwnedGrid, 8, 16>(tables, alone);
#if HWY_TARGET == HWY_EMU128 || HWY_TARGET == HWY_SSSE3 || !defined(NDEBUG)
  return tables.plan.one_row ? smallest<lockstep::OwnedRow, 8, 16>(tables, alone)
                             : smallest<lockstep::SmallGrid, 8, 16>(tables, alone);
#else
  return tables.plan.one_row ? smallest<lockstep::OwnedRow, 8, 13, 16>(tables, alone)
                             : smallest<lockstep::SmallGrid, 4, 6, 8, 16>(tables, alone);
#endif
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
