#include "cpu_simd/dispatch/symbol_arrays.h"

#include <vector>

#include "cpu_simd/dispatch/cpu_features.h"

namespace hyperbms::simd {

#define HYPERBMS_TARGET(name, description, test, own, base, byte_solving) \
  namespace base {                                                        \
  extern const SymbolKernels kSymbolKernels;                              \
  }
#include "cpu_simd/dispatch/targets.inc"

std::span<const SymbolKernels> symbol_kernels() {
  static const std::vector<SymbolKernels> list = [] {
    std::vector<SymbolKernels> kernels;
#define HYPERBMS_TARGET(name, description, test, own, base, byte_solving) \
  if (test) kernels.push_back(base::kSymbolKernels);
#include "cpu_simd/dispatch/targets.inc"
    return kernels;
  }();
  return list;
}

}  // namespace hyperbms::simd
