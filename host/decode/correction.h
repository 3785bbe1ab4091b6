#pragma once

#include <span>

#include "decode/backend.h"
#include "decode/job.h"
#include "lockstep/seats.h"

namespace hyperbms {

/// Applies a proved pattern and writes its results, unless it falls on a bit that is not stored.
/// Its first `errors` positions are errors, and the rest erasures whose symbols change.
void correct_word(const Job& job, size_t word, std::span<const int32_t> positions,
                  const Symbol* changes, int errors);

/// The last stage: the same for each of an engine's patterns that has at most `limit` errors. With
/// `erasures`, which may be null, the patterns give their values too.
void correct_words(const lockstep::Plan& plan, int limit, const Job& job,
                   const lockstep::Patterns& patterns, std::span<const uint32_t> words,
                   const Erasures* erasures);

}  // namespace hyperbms
