#pragma once

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// Times the bytes of message a second that one core decodes, with t errors a word in a large
/// batch. It takes some tens of milliseconds, and is as noisy as the machine.
double decoding_speed(const Code& code);

}  // namespace hyperbms
