#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// Finds the layout of the catalogue that the pages of one of these samples prove. For a sample of
/// differences it gives a layout that is not inverted, since inversion cancels there too.
std::optional<Finding> recognize(std::span<const PageSample> samples);

}  // namespace hyperbms::flash
