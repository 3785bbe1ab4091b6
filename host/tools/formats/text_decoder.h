#pragma once

#include <unicode/ucnv.h>

#include <string_view>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms {

/// The characters of a file in UTF-8, or in the encoding that its byte-order mark names. A byte
/// that is no part of a character becomes U+FFFD.
class TextDecoder {
 public:
  explicit TextDecoder(Source& source);

  /// Waits for some characters, which are valid until the next call. It gives none at the end of
  /// the input, or if `patience` is given and runs out.
  std::u16string_view next(Patience* patience = nullptr);
  [[nodiscard]] bool has_ended() const { return has_ended_; }

 private:
  void require_success(UErrorCode status) const;

  Source& source_;
  icu::LocalUConverterPointer converter_;
  std::vector<uint8_t> bytes_;
  std::span<const uint8_t> unconverted_;  // a part of bytes_
  std::vector<char16_t> characters_;
  bool has_ended_ = false;
};

}  // namespace hyperbms
