// Makes the rules of soft decoding for a code. The options are settled.
#pragma once

#include <vector>

#include "code/derived_codes.h"
#include "hyperbms/options.hpp"
#include "soft/silence_rules.h"
#include "soft/turbo_rules.h"

namespace hyperbms {

ChaseRules chase_rules(const StoredCode& code, const Options& options);
BlockSchedule block_schedule(const ProductCode& code, const Options& options);

/// The table that SilenceRules need, and the rules for a place where that lies.
std::vector<double> log2_balls(const StoredCode& code);
SilenceRules silence_rules(const StoredCode& code, const Options& options, const double* balls);

/// Whether the words of a code must be weighed against noise, with their neighbours.
bool needs_carrier(const StoredCode& code, const Options& options);

}  // namespace hyperbms
