// Run-time dispatch. tile.cpp, solver.cpp and along.cpp are compiled once for each Highway target,
// each time into the namespace that Highway gives that target.
#include "cpu_simd/dispatch/targets.h"

#include <deque>

#include "cpu_simd/dispatch/backend.h"
#include "cpu_simd/dispatch/cpu_features.h"

#define HYPERBMS_DECLARE_TARGET(space)                                                \
  namespace space {                                                                   \
  std::unique_ptr<Tile> make_tile();                                                  \
  std::unique_ptr<Solver> make_solver(const LockstepTables&, bool);                   \
  std::unique_ptr<WordRunner> make_word_runner(const along::WordMap&);                \
  std::vector<std::unique_ptr<Solver>> make_word_solvers(const along::SolverTables&); \
  void multiply_digits(const along::DigitMatrix&, const int16_t*, int32_t*);          \
  }
#define HYPERBMS_KERNELS(space, tile)                                                 \
  space::tile, space::make_solver, space::make_word_runner, space::make_word_solvers, \
      space::multiply_digits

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

std::vector<Target> built_targets() {
  return {
#ifdef HYPERBMS_HAS_AVX3
      {"avx512-gfni",
       "AVX-512 with GFNI",
       [] { return has_avx512() && has_gfni(); },
       {1.2, 0.6, 2, 1.4},
       HYPERBMS_KERNELS(N_AVX3, make_gfni_tile)},
      {"avx512",
       "AVX-512 F, BW, DQ and VL",
       has_avx512,
       {2.2, 0.6, 2, 1.4},
       HYPERBMS_KERNELS(N_AVX3, make_tile)},
#endif
#ifdef HYPERBMS_HAS_AVX2
      {"avx2", "AVX2", has_avx2, {1.3, 0.6, 2, 1}, HYPERBMS_KERNELS(N_AVX2, make_tile)},
#endif
#ifdef HYPERBMS_HAS_SSSE3
      {"ssse3", "SSSE3", has_ssse3, {1.3, 1.2, 620, 1}, HYPERBMS_KERNELS(N_SSSE3, make_tile)},
#endif
#ifdef HYPERBMS_HAS_NEON
      {"neon",
       "Arm NEON",
       [] { return true; },
       {1.3, 1.2, has_pmull() ? 2.0 : 60.0, 1},
       HYPERBMS_KERNELS(N_NEON, make_tile)},
#endif
#ifdef HYPERBMS_HAS_EMU128
      {"portable",
       "Highway's portable 128-bit vectors",
       [] { return true; },
       {40, 40, 620, 1.5},
       HYPERBMS_KERNELS(N_EMU128, make_tile)},
#endif
  };
}

}  // namespace

const std::vector<const Backend*>& backends() {
  static const std::vector<Target> targets = built_targets();
  static const std::deque<SimdBackend> built(targets.begin(), targets.end());
  static const std::vector<const Backend*> list = [] {
    std::vector<const Backend*> pointers;
    pointers.reserve(built.size());
    for (const SimdBackend& backend : built) pointers.push_back(&backend);
    return pointers;
  }();
  return list;
}

}  // namespace hyperbms::simd
