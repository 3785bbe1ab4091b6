#pragma once

#include "cpu_simd/dispatch/ways.h"

namespace hyperbms::simd {

/// Makes the engines of a code in characteristic 2. Each stage goes across words or along each,
/// whichever costs less. An engine has no screener if the recipe leaves a placement with no way.
std::vector<Engine> make_engines(const Target& target, const CodeModel& code,
                                 const Placements& placements, int threads,
                                 const Recipe& screening = {}, const Recipe& solving = {});

}  // namespace hyperbms::simd
