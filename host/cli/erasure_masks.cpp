#include "cli/erasure_masks.h"

#include <algorithm>

#include "base/fail.h"

namespace hyperbms::cli {
namespace {

/// What may stand between typed digits, with the bytes of a byte-order mark.
bool parts_digits(uint8_t c) {
  return std::string_view(" \t\r\n,;[]\xef\xbb\xbf").find(static_cast<char>(c)) !=
         std::string_view::npos;
}

/// As a mask of bytes such a file would erase every symbol, so nobody can mean that.
bool is_typed(std::span<const uint8_t> head) {
  const auto fits = [](uint8_t c) { return c == '0' || c == '1' || parts_digits(c); };
  const auto has = [&](uint8_t c) { return std::find(head.begin(), head.end(), c) != head.end(); };
  return std::all_of(head.begin(), head.end(), fits) &&
         (has('0') || (has('1') && std::any_of(head.begin(), head.end(), parts_digits)));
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
  size_t count = 0;
  while (count < marks.size()) {
    const auto bytes = marks.subspan(count, file_->read(marks.subspan(count)));
    if (bytes.empty()) break;
    if (file_->offset() == bytes.size()) is_typed_ = is_typed(bytes);
    if (!is_typed_) {
      count += bytes.size();
      continue;
    }
    for (const uint8_t c : bytes) {
      if (parts_digits(c)) continue;
      if (c != '0' && c != '1') {
        fail(Status::invalid_data, "{} starts as a mask of the digits 0 and 1, but mark {} is '{}'",
             file_->name(), marks_read_ + count + 1, static_cast<char>(c));
      }
      marks[count++] = c - '0';
    }
  }
  marks_read_ += count;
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
         file_->offset(), symbols_, is_typed_ ? "digits" : "bytes", symbols_,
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
       is_typed_ ? "digit" : "offset", marks_read_ - (is_typed_ ? 0 : 1));
}

}  // namespace hyperbms::cli
