// Options as text. The structs of options are frozen, because programs have their size built in, so
// a new option is a new key here.
#pragma once

#include <string_view>

#include "code/stored_code.h"
#include "soft/settings.h"

namespace hyperbms {

/// `options`, with what the key=value items of `text` say in its place.
Settings with_settings(Options options, std::string_view text);
/// The same for a decoder of soft values, which has more keys.
Settings with_soft_settings(Options options, std::string_view text);

/// Fills in the defaults of a decoder's settings, and throws if some do not suit the code.
Settings settled(Settings settings, const StoredCode& code);

}  // namespace hyperbms
