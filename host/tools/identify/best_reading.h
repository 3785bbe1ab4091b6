// Words may decode and yet not be the user's data. A finding is weighed against its rivals,
// by the parity first and then by what the image says of itself.
#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

struct ReadingOptions {
  bool may_grow_page = true;  ///< the size of a page was not given
  bool tries_keys = true;
  std::function<void()> progress;
};

/// Gives the reading of a dump that explains it best, which may be the finding as it is. The dump
/// must be able to seek.
Finding best_reading(Source& dump, Finding finding, const ReadingOptions& options);

}  // namespace hyperbms::flash
