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

/// The frame and its key must fit the dump under `arrival`, whose offset may be that of any page.
HeaderEnd find_header_end(Source& dump, const SurveyPlan& plan, Arrival arrival, const Frame& frame,
                          const Scrambling& scrambling);

/// These two look for a header where the layout is given, and the plan has the size of its page.
/// The second is for pages that have no parity.
Arrival find_arrival(Source& dump, const SurveyPlan& plan, const Frame& frame);
Arrival find_bare_arrival(Source& dump, const SurveyPlan& plan);

/// Whether pages of this frame start with the file, in what was taken for its header. The dump has
/// then lost or gained some bytes on the way.
bool header_holds_pages(Source& dump, uint64_t header, const Frame& frame);

}  // namespace hyperbms::flash
