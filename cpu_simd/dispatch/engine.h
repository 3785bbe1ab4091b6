#pragma once

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// As Backend::make_engines.
std::vector<std::unique_ptr<Engine>> make_simd_engines(const Target& target, const CodeModel& code,
                                                       const Placements& placements, int threads);

}  // namespace hyperbms::simd
