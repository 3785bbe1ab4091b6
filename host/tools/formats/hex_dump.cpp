#include "tools/formats/hex_dump.h"

#include <cctype>
#include <charconv>
#include <utility>

#include "base/fail.h"
#include "tools/formats/text_header.h"
#include "tools/formats/text_row.h"

namespace hyperbms {
namespace {

constexpr int kRadixes[] = {16, 8, 10};
/// Only od writes offsets so wide, in octal unless it is told otherwise.
constexpr size_t kOdDigits = 7;

/// Takes the first word off some text.
std::string_view take_word(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  const std::string_view word = text.substr(0, text.find_first_of(" \t"));
  text.remove_prefix(word.size());
  return word;
}

std::string_view digits_of(std::string_view offset) {
  if (offset.ends_with(':')) offset.remove_suffix(1);
  return after_hex_prefix(offset).value_or(offset);
}

std::optional<uint64_t> offset_in(int radix, std::string_view digits) {
  uint64_t value = 0;
  const char* const last = digits.data() + digits.size();
  const auto [end, error] = std::from_chars(digits.data(), last, value, radix);
  return error == std::errc{} && end == last ? std::optional(value) : std::nullopt;
}

/// Dumps agree on how they show letters and digits, and on nothing else. A # starts a comment, so
/// the line ends there.
template <class Bytes>
std::string letters_of(const Bytes& bytes) {
  std::string letters;
  for (const unsigned char byte : bytes) {
    if (byte == '#') break;
    if (std::isalnum(byte) != 0) letters += static_cast<char>(byte);
  }
  return letters;
}

}  // namespace

bool starts_hex_dump(std::string_view line) {
  const std::string_view offset = take_word(line), group = take_word(line);
  const std::optional<uint64_t> value = offset_in(16, digits_of(offset));
  if (!value || group.empty() || !is_hexadecimal(group)) return false;
  return offset.ends_with(':') ||
         (value == 0 && offset.size() >= 4 && offset.size() > group.size());
}

bool are_offsets(std::string_view first, std::string_view second, uint64_t distance) {
  return std::ranges::any_of(kRadixes, [&](int radix) {
    const auto from = offset_in(radix, digits_of(first)), to = offset_in(radix, digits_of(second));
    return from && to && *to - *from == distance;
  });
}

HexDump::HexDump(TextLines& lines, std::string_view first, size_t item_bytes)
    : lines_(lines), item_bytes_(item_bytes) {
  take(first);
}

void HexDump::refuse(std::string_view cause) const {
  fail(Status::invalid_data, "{}: this is a hex dump with offsets, {}", lines_.place(), cause);
}

/// Checks an offset against the bytes so far, and learns from it how many lines a * stood for.
void HexDump::follow(std::string_view offset) {
  if (bases_.empty() || (offset_in(16, offset) == 0 && !has_star_)) {
    if (shown_ % item_bytes_ != 0) {
      refuse(fmt::format("which start again after {} bytes, though an item has {}", shown_,
                         item_bytes_));
    }
    bases_.clear();
    shown_ = 0;
    for (const int radix : kRadixes) {
      if (const auto start = offset_in(radix, offset)) bases_.push_back({radix, *start});
    }
  }
  const auto skipped = [&](const Base& base) -> std::optional<uint64_t> {
    const std::optional<uint64_t> value = offset_in(base.radix, offset);
    if (!value || *value < base.start || *value - base.start < shown_) return std::nullopt;
    return *value - base.start - shown_;
  };
  const bool has_choice = has_star_ && bases_.size() > 1;
  std::erase_if(bases_, [&](const Base& base) {
    if (has_choice && (base.radix == 16) == (offset.size() == kOdDigits)) return true;
    const std::optional<uint64_t> gap = skipped(base);
    return !gap || (has_star_ ? *gap % bytes_.size() : *gap) != 0;
  });
  if (bases_.empty())
    refuse(fmt::format("but '{}' does not follow from the lines before", printable(offset)));
  if (!std::exchange(has_star_, false)) return;
  if (bases_.size() > 1)
    refuse("whose base is not clear, nor so what * stands for; dump it with -v");
  repeated_ = bytes_;
  repeats_ = skipped(bases_.front()).value_or(0) / repeated_.size();
  shown_ += repeats_ * repeated_.size();
}

/// The column of text may look like more bytes, so it is known by agreeing with those before it.
void HexDump::parse_bytes(std::string_view text, bool has_colon) {
  bytes_.clear();
  for (;;) {
    const size_t gap = text.find_first_not_of(" \t");
    if (gap == std::string_view::npos) return;
    if (gap > 1 && !bytes_.empty() && letters_of(text) == letters_of(bytes_)) return;
    const std::string_view group = take_word(text);
    if (group == "-" && bytes_.size() == 8) continue;
    if (!is_hexadecimal(group) || (gap > 1 && bytes_.size() % 4 != 0)) {
      refuse(fmt::format("but '{}' is neither its next byte nor the text of those before",
                         printable(group)));
    }
    // hexdump, od and xxd -e write numbers of several bytes, with the last byte first.
    if (group.size() % 2 != 0 || group.size() == 8 || (group.size() > 2 && !has_colon)) {
      refuse(
          fmt::format("but '{}' may not be bytes in their order; dump it with xxd, hexdump -C "
                      "or od -t x1",
                      printable(group)));
    }
    for (size_t k = 0; k < group.size(); k += 2)
      std::from_chars(&group[k], &group[k] + 2, bytes_.emplace_back(), 16);
  }
}

void HexDump::take(std::string_view line) {
  const std::string_view offset = take_word(line);
  if (offset.empty()) return;
  if (offset == "*" && !bytes_.empty()) {
    has_star_ = true;
    return;
  }
  follow(digits_of(offset));
  parse_bytes(line, offset.ends_with(':'));
  shown_ += bytes_.size();
  has_new_bytes_ = true;
}

/// Finds some more bytes, or returns false at the end.
bool HexDump::advance() {
  while (rest_.empty()) {
    if (repeats_ > 0) {
      --repeats_;
      rest_ = repeated_;
    } else if (std::exchange(has_new_bytes_, false)) {
      rest_ = bytes_;
    } else if (const auto line = lines_.next(nullptr)) {
      take(*line);
    } else {
      if (has_star_) refuse("but none follows its last *");
      return false;
    }
  }
  return true;
}

size_t HexDump::read(std::span<uint8_t> buffer) {
  size_t filled = 0;
  while (filled < buffer.size() && advance()) {
    const size_t count = MemorySource(rest_).read(buffer.subspan(filled));
    rest_ = rest_.subspan(count);
    filled += count;
  }
  return filled;
}

}  // namespace hyperbms
