#pragma once

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// As Backend::make_encoders and make_parity_writers. A call runs across the words, or along each,
/// whichever costs less.
std::vector<std::unique_ptr<BatchEncoder>> make_simd_encoders(const Target& target,
                                                              const CodeModel& code, int threads);
std::vector<std::unique_ptr<ParityWriter>> make_simd_parity_writers(const Target& target,
                                                                    const CodeModel& code,
                                                                    const Placement& placement,
                                                                    int threads);

}  // namespace hyperbms::simd
