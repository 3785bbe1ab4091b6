#pragma once

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// In bytes of message a second, on one core of this CPU, for words with t errors each in a large
/// batch. It takes some tens of milliseconds, and is as noisy as the machine.
double decoding_speed(const Code& code);

}  // namespace hyperbms
