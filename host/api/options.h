#pragma once

#include "code/stored_code.h"

namespace hyperbms {

/// The most errors to correct in a word. Throws if the options ask for more than t.
int correction_limit(const Options& options, int t);

/// Fills in the defaults of a decoder's options, and throws if some do not suit the code. A decoder
/// of hard decisions gets a chase of 0, and none keeps the key, whose bytes are the caller's.
Options settled(Options options, const StoredCode& code, bool takes_values);

/// Whether the options are meant for soft values.
bool expects_values(const Options& options);

}  // namespace hyperbms
