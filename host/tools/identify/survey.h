// From a dump to its layouts, by the cheapest step first: the catalogue, the catalogue under a
// scrambler, and then the search.
#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

struct SurveyPlan {
  size_t page = 0;                 ///< or 0 to try the usual sizes
  std::optional<uint64_t> length;  ///< of the whole dump, if that is known
  /// Whether to take a dump whose last page is cut, and a known layout on fewer than four pages.
  bool is_eager = false;
  bool tries_keys = true;
  /// It sees the share of the search that is done, and 0 before that.
  std::function<void(double)> progress;
  int threads = 1;  ///< for the search
};

struct Survey {
  std::vector<Finding> findings;  ///< the layout of the most pages first
  std::string report;             ///< on the first, or on why there is none
};

/// The dump must be able to seek.
Survey survey(Source& dump, const SurveyPlan& plan);

/// Takes a quick look at a few pages, and tries no scrambler.
std::optional<Finding> glance(const PageSample& sample);

/// Says what a scrambler is, as in "x^15 + x^14 + 1, from seeds that repeat every 64 pages".
std::string name_scrambler(uint64_t polynomial, size_t period);

}  // namespace hyperbms::flash
