#pragma once

#include <vector>

#include "decode/backend.h"

namespace hyperbms::simd {

/// A backend for each instruction set in this build, the fastest first.
const std::vector<const Backend*>& backends();

}  // namespace hyperbms::simd
