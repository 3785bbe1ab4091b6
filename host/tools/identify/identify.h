#pragma once

#include "tools/identify/survey.h"

namespace hyperbms::flash {

struct Identified {
  Finding finding;
  Arrival arrival;
};

/// Does the work of hyperbms::identify, and also gives the controller, the key and the arrival. If
/// nothing is found, only the report is set. `progress` sees 0 until the search starts.
Identified identify(Source& dump, size_t page, std::optional<uint64_t> offset, bool takes_key,
                    const std::function<void(double)>& progress);

}  // namespace hyperbms::flash
