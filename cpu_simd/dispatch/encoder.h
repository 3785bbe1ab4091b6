#pragma once

#include "cpu_simd/dispatch/ways.h"

namespace hyperbms::simd {

/// Makes the encoders of a code in characteristic 2, which choose their way as screening does.
/// They are null if the recipe leaves a placement with no way.
std::vector<std::unique_ptr<BatchEncoder>> make_encoders(const Target& target,
                                                         const CodeModel& code,
                                                         const Placements& placements, int threads,
                                                         const Recipe& recipe = {});

}  // namespace hyperbms::simd
