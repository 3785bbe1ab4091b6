#include "tools/formats/text_lines.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "base/fail.h"

namespace hyperbms {
namespace {

constexpr int32_t kInvalid = 0xfffd;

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

}  // namespace

TextLines::TextLines(Source& source, size_t max_length)
    : source_(source), max_length_(max_length), buffer_(size_t{1} << 16) {
  detect_encoding();
}

/// Adds to the few bytes that are left. False at the end of the input.
bool TextLines::refill() {
  std::memmove(buffer_.data(), buffer_.data() + used_, filled_ - used_);
  filled_ -= std::exchange(used_, 0);
  const size_t count = source_.read_some(std::span(buffer_).subspan(filled_));
  filled_ += count;
  return count > 0;
}

/// Whether the next character is not all there, and does not come while patience lasts.
bool TextLines::stalls(Patience& patience) {
  const auto length = [&]() -> size_t {
    if (unit_bytes_ > 1 || used_ == filled_) return unit_bytes_;
    return std::clamp(std::countl_one(buffer_[used_]), 1, 4);
  };
  while (filled_ - used_ < length()) {
    if (!patience.lasts_for(source_)) return true;
    if (!refill()) break;
  }
  return false;
}

/// The first character is a byte-order mark or, in a file of numbers, plain ASCII.
void TextLines::detect_encoding() {
  const auto byte = [&](size_t k) {
    while (k >= filled_) {
      if (!refill()) return kEnd;
    }
    return int32_t{buffer_[k]};
  };
  const bool marked_little = byte(0) == 0xff && byte(1) == 0xfe;
  const bool marked_big = byte(0) == 0xfe && byte(1) == 0xff;
  big_endian_ = marked_big || byte(0) == 0;
  if (!marked_little && !big_endian_ && byte(1) != 0) return;
  const size_t high = big_endian_ ? 0 : 2;
  unit_bytes_ = byte(high) == 0 && byte(high + 1) == 0 ? 4 : 2;
}

int32_t TextLines::next_unit() {
  uint32_t unit = 0;
  for (size_t k = 0; k < unit_bytes_; ++k) {
    if (used_ == filled_ && !refill()) return k == 0 ? kEnd : kInvalid;
    unit |= uint32_t{buffer_[used_++]} << 8 * (big_endian_ ? unit_bytes_ - 1 - k : k);
  }
  return unit > 0x10ffff ? kInvalid : static_cast<int32_t>(unit);
}

int32_t TextLines::next_character() {
  int32_t c = next_unit();
  if (unit_bytes_ > 1 || c < 0x80) return c;
  // A byte that starts no UTF-8 sequence is from a legacy encoding, where 0xa0 is a space too.
  const int length = std::countl_one(static_cast<uint8_t>(c));
  if (length < 2 || length > 4) return c == 0xa0 ? c : kInvalid;
  c &= 0x7f >> length;
  for (int k = 1; k < length; ++k) {
    if ((used_ == filled_ && !refill()) || (buffer_[used_] & 0xc0) != 0x80) return kInvalid;
    c = c << 6 | (buffer_[used_++] & 0x3f);
  }
  return c < 0x80 ? kInvalid : c;
}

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
  if (c == 0)
    fail(Status::invalid_data, "{}: a zero byte; is this a raw file? (--format raw)", place());
  if (line_.size() == max_length_) {
    fail(Status::invalid_data, "{}: more than {} characters, too many for one word", place(),
         max_length_);
  }
  line_ += c == '\t' && !in_innermost_list_ ? '\t'
           : is_space(c)                    ? ' '
           : c < ' ' || c >= kForeign       ? kForeign
                                            : static_cast<char>(c);
}

/// Most characters need none of the decisions above, so a run of them is taken at once.
void TextLines::append_plain_run() {
  if (!in_line_ || !has_text_ || unit_bytes_ > 1 || !comment_.empty()) return;
  const auto ahead =
      std::span(buffer_).subspan(used_, std::min(filled_ - used_, max_length_ - line_.size()));
  const auto is_plain = [](uint8_t c) {
    return c >= ' ' && c < kForeign && c != '#' && c != '[' && c != ']';
  };
  const size_t count = std::find_if_not(ahead.begin(), ahead.end(), is_plain) - ahead.begin();
  line_.append(reinterpret_cast<const char*>(ahead.data()), count);
  used_ += count;
}

std::optional<std::string_view> TextLines::next(Patience* patience) {
  if (std::exchange(is_handed_out_, false)) line_.clear();
  for (;;) {
    append_plain_run();
    if (patience != nullptr && filled_ - used_ < 4 && stalls(*patience)) return std::nullopt;
    const int32_t c = next_character();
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
