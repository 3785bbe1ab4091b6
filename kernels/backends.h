#pragma once

#include "decode/backend.h"

namespace hyperbms::kernels {

/// Each is null in a build without it.
#ifdef HYPERBMS_HAS_CUDA
const Backend* cuda_backend();
#else
inline const Backend* cuda_backend() { return nullptr; }
#endif

#ifdef HYPERBMS_HAS_CUDA_ON_HOST
const Backend* cuda_on_host_backend();
#else
inline const Backend* cuda_on_host_backend() { return nullptr; }
#endif

}  // namespace hyperbms::kernels
