#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tools/formats/text_decoder.h"

namespace hyperbms {

/// The lines of a text file with any line ends. Comments are dropped, and every kind of space but
/// the tab becomes ' '. Any other character outside ASCII becomes kForeign.
///
/// An innermost list in square brackets is one line, wherever the line ends are.
class TextLines {
 public:
  static constexpr char kForeign = '\x7f';

  /// A line longer than `max_length`, comments aside, is an error.
  TextLines(Source& source, size_t max_length);

  /// Valid until the next call. Nothing at the end of the input, or if `patience` is given and runs
  /// out; the next call then goes on with the same line.
  std::optional<std::string_view> next(Patience* patience);
  /// "NAME, line N", for the latest line.
  [[nodiscard]] std::string place() const;
  [[nodiscard]] std::string name() const { return source_.name(); }
  /// Whether there has been anything but space, be it a comment.
  [[nodiscard]] bool has_text() const { return has_text_; }
  [[nodiscard]] bool has_comment() const { return has_comment_; }

 private:
  static constexpr int32_t kEnd = -1;

  bool ends_list(int32_t c);
  void append(int32_t c);
  void append_plain_run();

  Source& source_;
  size_t max_length_;
  TextDecoder decoder_{source_};
  std::u16string_view unread_;
  bool after_return_ = false;
  uint64_t number_ = 0;
  bool in_line_ = false;
  bool has_text_ = false;
  bool has_comment_ = false;
  bool is_handed_out_ = false;  // line_
  size_t open_lists_ = 0;
  bool in_innermost_list_ = false;
  std::string line_;
  std::string comment_;  // only its start
};

/// The start of some text from a line, for a message.
std::string printable(std::string_view text);

}  // namespace hyperbms
