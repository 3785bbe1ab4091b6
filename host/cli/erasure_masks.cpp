#include "cli/erasure_masks.h"

#include <algorithm>

#include "base/fail.h"

namespace hyperbms::cli {
namespace {

bool is_binary_digit(char16_t c) { return c == '0' || c == '1'; }

/// What may stand between typed digits, with the byte-order mark.
bool parts_digits(char16_t c) {
  return std::u16string_view(u" \t\r\n,;[]\ufeff").find(c) != std::u16string_view::npos;
}

/// As a mask of bytes such a file would erase every symbol, so nobody can mean that.
bool is_typed(std::string_view head) {
  MemorySource source({reinterpret_cast<const uint8_t*>(head.data()), head.size()});
  TextDecoder decoder(source);
  std::u16string text;
  while (!decoder.has_ended()) text += decoder.next();
  const auto fits = [](char16_t c) { return is_binary_digit(c) || parts_digits(c); };
  return text.find_first_not_of(u'\ufeff') != std::u16string::npos &&
         std::ranges::all_of(text, fits);
}

}  // namespace

ErasureMasks::ErasureMasks(const std::string& path, bool from_text, size_t symbols, size_t words,
                           size_t chunk)
    : symbols_(symbols), words_(words), text_marks_(from_text ? symbols * chunk : 0) {
  if (path.empty()) return;
  if (const NumpyArray* array = file_.emplace(path).array()) array->require_rows(symbols, "mask");
}

/// Fills `marks` unless the file ends first, and returns how many it read.
size_t ErasureMasks::read_marks(std::span<uint8_t> marks) {
  // A live pipe may have no more than the first mask yet. The head ends with a whole character.
  const size_t head = std::clamp<size_t>(symbols_, 4, 256) / 4 * 4;
  if (file_->offset() == 0 && !typed_ && is_typed(file_->file().peek(head)))
    typed_.emplace(file_->file());
  const size_t count = typed_ ? read_digits(marks) : file_->read(marks);
  marks_read_ += count;
  return count;
}

size_t ErasureMasks::read_digits(std::span<uint8_t> marks) {
  size_t count = 0;
  for (; typed_ && count < marks.size(); unread_.remove_prefix(1)) {
    if (unread_.empty()) unread_ = typed_->next();
    if (unread_.empty()) break;
    const char16_t c = unread_.front();
    if (parts_digits(c)) continue;
    if (!is_binary_digit(c)) {
      fail(Status::invalid_data, "{} starts as a mask of the digits 0 and 1, but mark {} is '{}'",
           file_->name(), marks_read_ + count + 1, c < 0x80 ? static_cast<char>(c) : '*');
    }
    marks[count++] = static_cast<uint8_t>(c - '0');
  }
  return count;
}

/// A file turns out to be shared when it ends, which may be after the first chunk.
void ErasureMasks::read_file(size_t count) {
  const size_t record_bytes = words_ * symbols_;
  if (!is_shared_) {
    file_masks_.resize(count * record_bytes);
    const size_t bytes = read_marks(file_masks_);
    if (first_.empty())
      first_.assign(file_masks_.data(), file_masks_.data() + std::min(bytes, record_bytes));
    if (bytes == file_masks_.size()) return;
    is_shared_ = marks_read_ == symbols_ || marks_read_ == record_bytes;
  }
  if (!is_shared_) {
    fail(Status::invalid_data,
         "{} ends at offset {}; it needs {} {} for every word, or {} in all{}", file_->name(),
         file_->offset(), symbols_, typed_ ? "digits" : "bytes", symbols_,
         words_ > 1 ? fmt::format(", or {} that all frames share", record_bytes) : "");
  }
  file_masks_.clear();
  for (size_t k = 0; k < (first_.size() == symbols_ ? 1 : count); ++k)
    file_masks_.insert(file_masks_.end(), first_.begin(), first_.end());
}

std::span<const uint8_t> ErasureMasks::next(size_t count) {
  if (file_) read_file(count);
  const auto marks = std::span(text_marks_).first(std::min(text_marks_.size(), count * symbols_));
  if (std::count(marks.begin(), marks.end(), 0) == std::ssize(marks)) return file_masks_;
  merged_.assign(marks.begin(), marks.end());
  for (size_t k = 0; file_ && k < merged_.size(); ++k)
    merged_[k] |= file_masks_[k % file_masks_.size()];
  return merged_;
}

void ErasureMasks::finish() {
  uint8_t more = 0;
  if (marks_read_ == 0 || read_marks({&more, 1}) == 0) return;
  fail(Status::invalid_data, "{} goes on at {} {}, after the mask of the last word", file_->name(),
       typed_ ? "digit" : "offset", marks_read_ - (typed_ ? 0 : 1));
}

}  // namespace hyperbms::cli
