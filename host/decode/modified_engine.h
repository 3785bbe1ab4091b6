// Extended and punctured codes on any backend, as thin layers around the stages of their base.
#pragma once

#include "code/derived_codes.h"
#include "decode/backend.h"

namespace hyperbms {

/// Makes the engines of a code that is no product, as Backend::make_engines does.
std::vector<Engine> make_word_engines(const Backend& backend, const StoredCode& code,
                                      const Placements& placements, int threads);
/// Makes its encoders.
std::vector<std::unique_ptr<BatchEncoder>> make_word_encoders(const Backend& backend,
                                                              const StoredCode& code,
                                                              const Placements& placements,
                                                              int threads);

}  // namespace hyperbms
