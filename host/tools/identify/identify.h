#pragma once

#include "hyperbms/identify.hpp"
#include "tools/io/stream.h"

namespace hyperbms::flash {

/// Does the work of hyperbms::identify. A key that all words share is given as a mask, unless the
/// caller `wants_key`. `progress` sees 0 until the search starts.
Identification identify(Source& dump, size_t page, std::optional<uint64_t> offset, bool wants_key,
                        const std::function<void(double)>& progress);

}  // namespace hyperbms::flash
