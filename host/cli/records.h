#pragma once

#include <optional>
#include <string>

#include "hyperbms/records.hpp"
#include "tools/formats/item_reader.h"

namespace hyperbms::cli {

/// What --code and --frame say that a file is made of, and how the command line speaks of that.
class Records : public RecordKind {
 public:
  explicit Records(Code code) : RecordKind(std::move(code)) {}
  /// `code` is empty if it was not given.
  Records(const std::string& code, const std::optional<std::string>& frame);

  [[nodiscard]] bool has_packets() const { return frame() != nullptr && frame()->has_length(); }
  /// To a file a frame is so many bytes, and so is its payload.
  [[nodiscard]] ItemShape shape() const;
  [[nodiscard]] ItemShape message_shape() const;
  /// Throws unless every value of a symbol's bits is below q, as `flag` needs.
  void require_full_symbols(std::string_view flag) const;

  /// "8 words", or "8 words in 2 frames".
  [[nodiscard]] std::string name_count(uint64_t records) const;
  /// "word 7", or "frame 1 word 3".
  [[nodiscard]] std::string name_word(uint64_t word) const;
};

}  // namespace hyperbms::cli
