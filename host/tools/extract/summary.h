#pragma once

#include "tools/extract/ledger.h"

namespace hyperbms::flash {

/// Writes the lines of an extraction's report.
std::string summary_of(const Extraction& chip, const Ledger::Remarks& remarks,
                       const ExtractOptions& options);

}  // namespace hyperbms::flash
