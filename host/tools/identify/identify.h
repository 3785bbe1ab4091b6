#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// Does the work of hyperbms::identify, and also gives the controller and the key. If nothing is
/// found, only the report is set. `progress` sees 0 until the search starts.
Finding identify(Source& dump, size_t page, bool takes_key,
                 const std::function<void(double)>& progress);

}  // namespace hyperbms::flash
