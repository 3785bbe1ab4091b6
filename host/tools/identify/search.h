#pragma once

#include "hyperbms/identify.hpp"
#include "tools/io/stream.h"

namespace hyperbms::flash {

/// Does the work of hyperbms::identify. `progress` sees 0 while the dump is read.
Identification identify(Source& dump, size_t page, const std::function<void(double)>& progress);

}  // namespace hyperbms::flash
