// Between a bare message and its place in a word. The code is systematic, so this is only copying.
#pragma once

#include "code/stored_code.h"

namespace hyperbms {

void extract_message(const StoredCode& code, const uint8_t* word, uint8_t* message);

/// Gets records ready for an encoder that adds the parity to them. It takes the arguments of
/// BatchEncoder::encode, and leaves each record with its message and a parity of zero.
void place_messages(const StoredCode& code, const Batch& batch, const Items& messages);

}  // namespace hyperbms
