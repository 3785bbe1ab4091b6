#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/data_file.h"
#include "tools/formats/text_decoder.h"

namespace hyperbms::cli {

/// The erasures of a chunk of words, from the `?` of text or from a mask file. That has one byte
/// for each symbol of each word, or of one word or one frame if all share it. A file
/// that is typed has the digit 0 or 1 for each.
class ErasureMasks {
 public:
  /// `path` may be empty. A record has `words` words.
  ErasureMasks(const std::string& path, bool from_text, size_t symbols, size_t words, size_t chunk);

  /// Where the text reader puts its marks; empty for raw words.
  [[nodiscard]] std::span<uint8_t> text_marks() { return text_marks_; }
  /// The masks of the `count` records just read, as Details::erasures takes them.
  std::span<const uint8_t> next(size_t count);
  /// Throws if the file has masks left over.
  void finish();

 private:
  size_t read_marks(std::span<uint8_t> marks);
  size_t read_digits(std::span<uint8_t> marks);
  void read_file(size_t count);

  size_t symbols_;
  size_t words_;
  std::optional<SideFile> file_;
  std::optional<TextDecoder> typed_;  // unless the file has bytes
  std::u16string_view unread_;
  uint64_t marks_read_ = 0;
  std::vector<uint8_t> first_;  // the start of the file, as far as one record's masks
  bool is_shared_ = false;
  std::vector<uint8_t> file_masks_;
  std::vector<uint8_t> text_marks_;
  std::vector<uint8_t> merged_;
};

}  // namespace hyperbms::cli
