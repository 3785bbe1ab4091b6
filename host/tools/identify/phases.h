// Where the pages of a dump may start, as far as its bytes show that before any code is known.
#pragma once

#include "tools/identify/survey.h"

namespace hyperbms::flash {

/// A size of page and an arrival. An offset that was not given may be that of any page.
struct Phase {
  size_t page_bytes;
  Arrival arrival;
  int score;  ///< how much speaks for it
};

struct Phases {
  /// Whether at some size a byte stays the same from page to page, and not only near the end.
  bool is_steady = false, is_steady_throughout = false;
  /// The phases that the plan allows, the likeliest first.
  std::vector<Phase> likely;
};

Phases find_phases(Source& dump, const SurveyPlan& plan);

}  // namespace hyperbms::flash
