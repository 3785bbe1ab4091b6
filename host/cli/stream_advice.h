// What `decode` says about a stream that is probably not what its flags claim.
#pragma once

#include <string>

#include "tools/capture/frame_search.h"

namespace hyperbms::cli {

/// The lines on a search that has ended. If it found nothing, they name the flags that would.
std::string search_summary(const FrameSearch& search, const Frame& frame, uint64_t frames);

}  // namespace hyperbms::cli
