#include "tools/formats/text_lines.h"

#include <algorithm>
#include <utility>

#include "base/fail.h"

namespace hyperbms {
namespace {

bool ends_line(int32_t c) {
  return c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029;
}

bool is_space(int32_t c) {
  return c == ' ' || c == '\t' || c == '\v' || c == '\f' || c == 0xa0 ||
         (c >= 0x2000 && c <= 0x200a) || c == 0x202f || c == 0x3000;
}

/// Byte-order marks (joined files have several), zero-width spaces, and the end-of-file mark of
/// DOS.
bool is_invisible(int32_t c) { return c == 0xfeff || c == 0x200b || c == 0x1a; }

/// A failed cell starts with '#' too, and as a comment it would take a word away in silence.
bool is_spreadsheet_error(std::string_view comment) {
  const auto names = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  return std::any_of(names.begin(), names.end(),
                     [&](const char* name) { return comment.starts_with(name); });
}

/// Whether a character stands for itself wherever it is in a line.
bool is_plain_character(char16_t c) {
  return c >= ' ' && c < TextLines::kForeign && c != '#' && c != '[' && c != ']';
}

size_t count_plain_characters(std::u16string_view text) {
  // A loop with no early exit compiles to vectors.
  constexpr size_t kBlock = 32;
  size_t count = 0;
  for (; count + kBlock <= text.size(); count += kBlock) {
    uint16_t plain = 0;
    for (const char16_t c : text.substr(count, kBlock)) plain += is_plain_character(c) ? 1 : 0;
    if (plain < kBlock) break;
  }
  while (count < text.size() && is_plain_character(text[count])) ++count;
  return count;
}

}  // namespace

TextLines::TextLines(Source& source, size_t max_length)
    : source_(source), max_length_(max_length) {}

/// Takes any character of a line, and says whether it was the end of an innermost list.
bool TextLines::ends_list(int32_t c) {
  has_text_ = has_text_ || !(is_space(c) || is_invisible(c));
  const bool is_bracket = (c == '[' || c == ']') && comment_.empty();
  // After a name, as in "x[0]", a bracket is a character like any other.
  if (is_bracket && c == '[' && line_.find_first_not_of(" \t,;\"") == std::string::npos) {
    ++open_lists_;
    in_innermost_list_ = true;
    line_.clear();
  } else if (is_bracket && c == ']' && open_lists_ > 0) {
    --open_lists_;
    return std::exchange(in_innermost_list_, false);
  } else {
    append(c);
  }
  return false;
}

void TextLines::append(int32_t c) {
  if (c == '#' || !comment_.empty()) {
    has_comment_ = true;
    if (comment_.size() < 7) comment_ += static_cast<char>(c);
    return;
  }
  if (is_invisible(c)) return;
  if (c == 0) {
    fail(Status::invalid_data,
         "{}: a zero byte; is this a raw file (--format raw), or UTF-16 with no byte-order mark "
         "(save it as UTF-8)?",
         place());
  }
  if (line_.size() == max_length_) {
    fail(Status::invalid_data, "{}: more than {} characters, too many for one word", place(),
         max_length_);
  }
  if (is_space(c)) {
    const bool divides_cells = c == '\t' && !in_innermost_list_;
    line_ += divides_cells ? '\t' : ' ';
  } else {
    const bool is_ascii = c >= ' ' && c < kForeign;
    line_ += is_ascii ? static_cast<char>(c) : kForeign;
  }
}

/// Most characters need none of the decisions above, so a run of them is taken at once.
void TextLines::append_plain_run() {
  if (!in_line_ || !has_text_ || !comment_.empty()) return;
  const size_t start = line_.size();
  const size_t count = count_plain_characters(unread_.substr(0, max_length_ - start));
  line_.resize(start + count);
  std::copy_n(unread_.begin(), count, &line_[start]);
  unread_.remove_prefix(count);
}

std::optional<std::string_view> TextLines::next(Patience* patience) {
  if (std::exchange(is_handed_out_, false)) line_.clear();
  for (;;) {
    append_plain_run();
    if (unread_.empty()) unread_ = decoder_.next(patience);
    if (unread_.empty() && !decoder_.has_ended()) return std::nullopt;
    const int32_t c = unread_.empty() ? kEnd : unread_.front();
    if (c != kEnd) unread_.remove_prefix(1);
    if (c == kEnd && open_lists_ > 0)
      fail(Status::invalid_data, "{}: the input ends before the ] of a list", place());
    if (!in_line_) {
      if (std::exchange(after_return_, false) && c == '\n') continue;
      if (c == kEnd) return std::nullopt;
      in_line_ = true;
      ++number_;
    }
    if (c != kEnd && !ends_line(c)) {
      if (ends_list(c)) break;
      continue;
    }
    if (is_spreadsheet_error(comment_))
      fail(Status::invalid_data, "{}: a cell holds a spreadsheet's error value", place());
    comment_.clear();
    in_line_ = false;
    after_return_ = c == '\r';
    if (!in_innermost_list_) break;
    append(' ');
  }
  is_handed_out_ = true;
  return line_;
}

std::string printable(std::string_view text) {
  constexpr size_t kLength = 32;
  std::string start(text.substr(0, kLength));
  std::replace(start.begin(), start.end(), TextLines::kForeign, '*');
  return text.size() > kLength ? start + "..." : start;
}

std::string TextLines::place() const { return fmt::format("{}, line {}", source_.name(), number_); }

}  // namespace hyperbms
