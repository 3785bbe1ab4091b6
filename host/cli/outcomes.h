// What `decode` says about the words of a whole run.
#pragma once

#include <string>

#include "cli/records.h"
#include "hyperbms/tally.hpp"

namespace hyperbms::cli {

std::string summary_of(const Tally& tally);
/// Gives lines on the words that decoded, but that nothing could check.
std::string doubts_of(const Tally& tally, bool unscrambles_payloads);
/// Gives lines on the words that failed, if any did.
std::string advice_on_failures(const Tally& tally, const Refusals& refusals, const Records& records,
                               const Options& options);

}  // namespace hyperbms::cli
