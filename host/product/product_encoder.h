#pragma once

#include "code/derived_codes.h"
#include "decode/backend.h"

namespace hyperbms {

/// Makes the encoders of any code, as Backend::make_encoders does. Those of a product encode its
/// rows and then its columns, each as a batch.
std::vector<std::unique_ptr<BatchEncoder>> make_any_encoders(const Backend& backend,
                                                             const StoredCode& code,
                                                             const Placements& placements,
                                                             int threads);

}  // namespace hyperbms
