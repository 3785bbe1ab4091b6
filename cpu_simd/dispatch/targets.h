#pragma once

#include <vector>

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// The rows of targets.inc that are in this build.
std::span<const Target> targets();
/// A backend for each of them.
const std::vector<const Backend*>& backends();

}  // namespace hyperbms::simd
