#pragma once

#include <optional>
#include <span>
#include <string>

#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tools/formats/item_reader.h"

namespace hyperbms::cli {

/// What --code and --frame say that a stream is made of: bare words, or frames.
class Records {
 public:
  explicit Records(Code code) : code_(std::move(code)) {}
  /// `code` is empty if it was not given.
  Records(const std::string& code, const std::optional<std::string>& frame);

  [[nodiscard]] const Code& code() const { return code_; }
  /// Bare words have no frame, and give null.
  [[nodiscard]] const Frame* frame() const { return frame_ ? &*frame_ : nullptr; }
  [[nodiscard]] const Placement& placement() const;
  [[nodiscard]] size_t bytes() const { return placement().bytes(); }
  [[nodiscard]] size_t words() const { return placement().words(); }

  /// To a file a frame is so many bytes, and so is its payload.
  [[nodiscard]] ItemShape shape() const;
  [[nodiscard]] ItemShape message_shape() const;
  void extract_messages(std::span<const uint8_t> records, std::span<uint8_t> messages) const;
  /// Whether encoding their messages would not give some corrected records back, as when a flash
  /// page has notes in its spare area.
  [[nodiscard]] bool hold_more_than_messages(std::span<const uint8_t> records) const;

  /// "8 words", or "8 words in 2 frames".
  [[nodiscard]] std::string name_count(uint64_t records) const;
  /// "word 7", or "frame 1 word 3".
  [[nodiscard]] std::string name_word(uint64_t word) const;

 private:
  std::optional<Frame> frame_;
  Code code_;
};

}  // namespace hyperbms::cli
