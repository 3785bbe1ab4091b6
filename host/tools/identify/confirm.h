#pragma once

#include "hyperbms/identify.hpp"
#include "tools/identify/fit.h"

namespace hyperbms::flash {

/// Decodes pages that had no part in a description. Unless they prove it, there is no result.
std::optional<Identification> confirm(const Description& guess, std::span<const Page> pages);

}  // namespace hyperbms::flash
