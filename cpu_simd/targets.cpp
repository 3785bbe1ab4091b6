// Run-time dispatch. tile.cpp, solver.cpp and along.cpp are compiled once for each Highway target,
// each time into the namespace that Highway gives that target.
#include "cpu_simd/targets.h"

#include <hwy/targets.h>

#include <deque>

#include "cpu_simd/simd_backend.h"

#define HYPERBMS_DECLARE_TARGET(space)                                                \
  namespace space {                                                                   \
  std::unique_ptr<Tile> make_tile();                                                  \
  std::unique_ptr<Solver> make_solver(const LockstepTables&);                         \
  std::unique_ptr<WordRunner> make_word_runner(const along::WordMap&);                \
  std::vector<std::unique_ptr<Solver>> make_word_solvers(const along::SolverTables&); \
  }
#define HYPERBMS_KERNELS(space, tile) \
  space::tile, space::make_solver, space::make_word_runner, space::make_word_solvers

namespace hyperbms::simd {

HYPERBMS_DECLARE_TARGET(N_AVX3)
HYPERBMS_DECLARE_TARGET(N_AVX2)
HYPERBMS_DECLARE_TARGET(N_SSSE3)
HYPERBMS_DECLARE_TARGET(N_NEON)
HYPERBMS_DECLARE_TARGET(N_EMU128)
namespace N_AVX3 {
std::unique_ptr<Tile> make_gfni_tile();
}

namespace {

template <int64_t kTarget>
bool cpu_has() {
  static const bool supported = (hwy::SupportedTargets() & kTarget) != 0;
  return supported;
}

constexpr Target kTargets[] = {
#ifdef HYPERBMS_HAS_AVX3
    // Highway does not detect GFNI.
    {"avx512-gfni",
     "AVX-512 with GFNI",
     [] { return cpu_has<HWY_AVX3>() && __builtin_cpu_supports("gfni"); },
     {1.2, 0.6, 2, 1.4},
     HYPERBMS_KERNELS(N_AVX3, make_gfni_tile)},
    {"avx512",
     "AVX-512 F, BW, DQ and VL",
     cpu_has<HWY_AVX3>,
     {2.2, 0.6, 2, 1.4},
     HYPERBMS_KERNELS(N_AVX3, make_tile)},
#endif
#ifdef HYPERBMS_HAS_AVX2
    {"avx2", "AVX2", cpu_has<HWY_AVX2>, {1.3, 0.6, 2, 1}, HYPERBMS_KERNELS(N_AVX2, make_tile)},
#endif
#ifdef HYPERBMS_HAS_SSSE3
    {"ssse3",
     "SSSE3",
     cpu_has<HWY_SSSE3>,
     {1.3, 1.2, 100, 1},
     HYPERBMS_KERNELS(N_SSSE3, make_tile)},
#endif
#ifdef HYPERBMS_HAS_NEON
    {"neon",
     "Arm NEON",
     [] { return true; },
     {1.3, 1.2, 2, 1},
     HYPERBMS_KERNELS(N_NEON, make_tile)},
#endif
#ifdef HYPERBMS_HAS_EMU128
    {"portable",
     "Highway's portable 128-bit vectors",
     [] { return true; },
     {40, 40, 100, 1.5},
     HYPERBMS_KERNELS(N_EMU128, make_tile)},
#endif
};

}  // namespace

const std::vector<const Backend*>& backends() {
  static const std::deque<SimdBackend> built(std::begin(kTargets), std::end(kTargets));
  static const std::vector<const Backend*> list = [] {
    std::vector<const Backend*> pointers;
    pointers.reserve(built.size());
    for (const SimdBackend& backend : built) pointers.push_back(&backend);
    return pointers;
  }();
  return list;
}

}  // namespace hyperbms::simd
