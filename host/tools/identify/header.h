// A layout shows where pages start, but not how many pages' worth of a header lie before the first.
#pragma once

#include "tools/identify/survey.h"

namespace hyperbms::flash {

struct HeaderEnd {
  uint64_t offset;
  /// Whether the first written page has no word that fails, and does not start with padding. If
  /// all words lie alike, pages that start a word too early decode too, but for this.
  bool is_clean;
};

/// `found` is a layout of the dump under `arrival`, whose offset may be that of any page.
HeaderEnd find_header_end(Source& dump, const SurveyPlan& plan, Arrival arrival,
                          const Finding& found);

}  // namespace hyperbms::flash
