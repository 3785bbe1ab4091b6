#pragma once

#include "tools/identify/description.h"

namespace hyperbms::flash {

/// Lists every layout that a known controller could give a page of this size. Where one has
/// `swapped`, that is the byte which its driver would exchange, and the dump has to show whether
/// it did.
std::vector<Description> catalogue(size_t page_bytes);

}  // namespace hyperbms::flash
