// Syndromes and parity on vectors for a field of odd characteristic, along one word at a time.
// Words with errors go to the reference solver.
#pragma once

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// These take only bare words, since no frame holds symbols of such a field.
std::vector<Engine> make_odd_engines(const Target& target, const CodeModel& code, int threads);
std::vector<std::unique_ptr<BatchEncoder>> make_odd_encoders(const Target& target,
                                                             const CodeModel& code, int threads);

}  // namespace hyperbms::simd
