#pragma once

#include <span>

#include "code/errata.h"
#include "code/stored_code.h"
#include "decode/job.h"

namespace hyperbms {

/// The last stage: makes the changes of each of the errata to one of the job's `words`, and writes
/// its results. The errata are final, so this checks nothing. Ragged words must be tails.
void apply(const StoredCode& code, Errata errata, std::span<const uint32_t> words, const Job& job);

/// In its place: writes the results of one word, and lists its changes by rising position.
void list_errata(Errata errata, size_t word, const Job& job, std::span<Erratum> list);

}  // namespace hyperbms
