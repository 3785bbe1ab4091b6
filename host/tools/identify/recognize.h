#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// Lists the layouts that the pages of these samples prove, the likeliest first: those of the
/// catalogue, and any of a Hamming code. It does not look far past a good one. For a sample of
/// differences they are not inverted, since inversion cancels there too.
std::vector<Finding> recognize_all(std::span<const PageSample> samples);

/// Gives the first of those, unless it would be a guess.
std::optional<Finding> recognize(std::span<const PageSample> samples);

}  // namespace hyperbms::flash
