// What `decode` says about a stream that is probably not what its flags claim.
#pragma once

#include <string>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms::cli {

/// Gives a sentence on a search that found nothing with these options. If other flags find frames
/// in the `head` of the input, it names them.
std::string why_no_frame(std::span<const uint8_t> head, const RecordKind& frame,
                         const Options& given);

}  // namespace hyperbms::cli
