#include "cpu_simd/dispatch/symbol_arrays.h"

#include "cpu_simd/dispatch/targets.h"

#define HYPERBMS_DECLARE_TARGET(space)       \
  namespace space {                          \
  extern const SymbolKernels kSymbolKernels; \
  }

namespace hyperbms::simd {

HYPERBMS_DECLARE_TARGET(N_AVX3)
HYPERBMS_DECLARE_TARGET(N_AVX2)
HYPERBMS_DECLARE_TARGET(N_SSSE3)
HYPERBMS_DECLARE_TARGET(N_NEON)
HYPERBMS_DECLARE_TARGET(N_EMU128)

std::span<const SymbolKernels> symbol_kernels() {
  static const std::vector<SymbolKernels> list = [] {
    std::vector<SymbolKernels> kernels;
    for (const Backend* backend : backends()) {
      if (backend->missing()) continue;
#ifdef HYPERBMS_HAS_AVX3
      if (backend->name() == "avx512") kernels.push_back(N_AVX3::kSymbolKernels);
#endif
#ifdef HYPERBMS_HAS_AVX2
      if (backend->name() == "avx2") kernels.push_back(N_AVX2::kSymbolKernels);
#endif
#ifdef HYPERBMS_HAS_SSSE3
      if (backend->name() == "ssse3") kernels.push_back(N_SSSE3::kSymbolKernels);
#endif
#ifdef HYPERBMS_HAS_NEON
      if (backend->name() == "neon") kernels.push_back(N_NEON::kSymbolKernels);
#endif
#ifdef HYPERBMS_HAS_EMU128
      if (backend->name() == "portable") kernels.push_back(N_EMU128::kSymbolKernels);
#endif
    }
    return kernels;
  }();
  return list;
}

}  // namespace hyperbms::simd
