// The results as people read them. They are the object of results.json: `summary`, and `stages`,
// each with its name, title, verdict, seconds, note and findings.
#pragma once

#include "bench/gpu/finding.h"

namespace hyperbms::bench {

/// For each code, load and contender on the GPU in a sweep: `from`, the least number of words from
/// which it beats the CPU at every size, or null.
Json crossovers_of(const Json& sweep);

std::string markdown_of(const Json& results);
/// A line for each stage, the speeds if there are any, and last the verdict on the whole.
std::string summary_of(const Json& results);

}  // namespace hyperbms::bench
