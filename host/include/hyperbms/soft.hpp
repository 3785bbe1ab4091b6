/// @file
/// A decoder that is set up for soft values.
#pragma once

#include "hyperbms/frame.hpp"

namespace hyperbms {

/// Any Decoder takes soft values, and sets up for them at their first call. This one does so at
/// once, and so refuses at once a code, a backend or an option that does not suit them.
class SoftDecoder : public Decoder {
 public:
  /// Takes a Code or a Frame, whose q must be a power of 2.
  explicit SoftDecoder(const RecordKind& kind, Options options = {}, std::string_view settings = {})
      : Decoder(kind, for_values(std::move(options)), settings) {}

 private:
  static Options for_values(Options options) {
    options.input = Input::float32;
    return options;
  }
};

}  // namespace hyperbms
