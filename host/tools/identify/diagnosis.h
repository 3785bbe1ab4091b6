// Causes for which a file has no layout to find, and that its bytes show.
#pragma once

#include "tools/identify/phases.h"

namespace hyperbms::flash {

struct Diagnosis {
  std::string report;    ///< empty if no cause shows
  bool is_sure = false;  ///< so that a search would be in vain
};

/// Tells a file that has no spare areas. It is for one in which no size of page has a steady byte.
Diagnosis diagnose_image(Source& dump, const SurveyPlan& plan);
/// Tells pages whose spare areas hold no parity.
Diagnosis diagnose_no_parity(Source& dump, const SurveyPlan& plan, const Phase& phase);
/// Tells pages that are the front of a larger page of the catalogue.
Diagnosis diagnose_cut_spare(Source& dump, const SurveyPlan& plan, const Phase& phase);

}  // namespace hyperbms::flash
