#pragma once

#include "decode/backend.h"

namespace hyperbms::kernels {

/// Each is null in a build without it.
const Backend* cuda_backend();
const Backend* cuda_on_host_backend();

}  // namespace hyperbms::kernels
