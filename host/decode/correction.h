#pragma once

#include <span>

#include "decode/backend.h"
#include "decode/job.h"
#include "lockstep/patterns.h"

namespace hyperbms {

/// The last stage: applies each pattern that lies in stored bits and has at most `limit` errors to
/// its word, and writes the results.
void correct_words(const lockstep::Plan& plan, int limit, const Job& job,
                   const lockstep::Patterns& patterns, std::span<const uint32_t> words);

/// The same for words with erasures, whose patterns give those values too.
void correct_errata(const lockstep::Plan& plan, int limit, const Job& job,
                    const lockstep::Patterns& patterns, std::span<const uint32_t> words,
                    const Erasures& erasures);

}  // namespace hyperbms
