// One item a line, in decimal or in hex. docs/formats.md lists what the reader accepts.
#include <algorithm>
#include <charconv>

#include "base/fail.h"
#include "tools/formats/item_rows.h"
#include "tools/formats/text_header.h"

namespace hyperbms {
namespace {

class LineReader final : public ItemReader {
 public:
  LineReader(Format format, Source& source, const ItemShape& shape, const ReadOptions& options)
      : format_(format), rows_(format, source, shape, options), shape_(shape), options_(options) {}

  size_t read(std::span<uint8_t> items, std::span<uint8_t> erasures) override {
    if (dump_) return dump_->read(items, erasures);
    Patience patience;
    size_t count = 0;
    missing_.clear();
    for (; count < items.size() / shape_.bytes(); ++count) {
      TextRow* const row = rows_.next(count > 0 ? &patience : nullptr);
      if (row == nullptr) break;
      if (!padded_.empty())
        fail(Status::invalid_data, "{}, and only the last can be padded", padded_);
      const auto item = items.subspan(count * shape_.bytes(), shape_.bytes());
      const auto marks =
          erasures.empty() ? erasures : erasures.subspan(count * shape_.symbols, shape_.symbols);
      std::fill(item.begin(), item.end(), 0);
      std::fill(marks.begin(), marks.end(), 0);
      format_ == Format::hex ? parse_bytes(*row, item) : parse_symbols(*row, item, marks);
    }
    if (rows_.dump() == nullptr) return count;
    dump_ = make_raw_reader(*rows_.dump(), shape_, options_);
    return dump_->read(items, erasures);
  }

  [[nodiscard]] bool has_skipped_text() const override { return rows_.has_skipped_text(); }
  [[nodiscard]] std::span<const int32_t> missing() const override {
    return dump_ ? dump_->missing() : missing_;
  }

 private:
  void parse_symbols(TextRow& row, std::span<uint8_t> item, std::span<uint8_t> erasures) {
    const auto& fields = row.fields();
    // With q <= 10 symbols may stand together, and then each character is one.
    const auto is_one_number = [](std::string_view field) {
      return field.find('.') != std::string_view::npos || after_hex_prefix(field);
    };
    if (shape_.q <= 10 && fields.size() != shape_.symbols &&
        std::none_of(fields.begin(), fields.end(), is_one_number)) {
      row.split_characters();
    }
    const bool is_shortened = options_.most_shortening && fields.size() <= shape_.symbols &&
                              shape_.symbols - fields.size() <= *options_.most_shortening;
    const size_t lacks = is_shortened ? shape_.symbols - fields.size() : 0;
    if (lacks > 0) require_last_cell(row);
    for (size_t k = 0; k < std::min(fields.size(), shape_.symbols); ++k) {
      if (fields[k] == "?" && !erasures.empty()) {
        erasures[k] = 1;
        continue;
      }
      const std::optional<double> value = whole_number(fields[k]);
      if (!value || *value >= shape_.q) refuse_symbol(k, fields[k], value.has_value());
      shape_.packing.flip(item.data(), k, static_cast<unsigned>(*value));
    }
    if (is_shortened) return missing_.push_back(static_cast<int32_t>(lacks));
    require_length(fields.size(), shape_.symbols, "symbols");
  }

  void parse_bytes(const TextRow& row, std::span<uint8_t> item) {
    size_t count = 0;
    for (const std::string_view field : row.fields()) {
      const auto prefixed = after_hex_prefix(field);
      std::string_view digits = prefixed.value_or(field);
      while (!digits.empty()) {
        const std::string_view byte = digits.substr(0, 2);
        if (!is_hexadecimal(byte) || (byte.size() == 1 && byte != prefixed)) {
          fail(Status::invalid_data, "{}, byte {}: '{}' is not two hexadecimal digits{}",
               rows_.place(), count + 1, printable(byte), rows_.advice());
        }
        if (count < item.size())
          std::from_chars(byte.data(), byte.data() + byte.size(), item[count], 16);
        ++count;
        digits.remove_prefix(byte.size());
        if (digits.starts_with(':')) digits.remove_prefix(1);
      }
    }
    const std::optional<size_t> lacks = options_.most_shortening
                                            ? shape_.missing_with(count, *options_.most_shortening)
                                            : std::nullopt;
    if (lacks > 0) require_last_cell(row);
    if (lacks) missing_.push_back(static_cast<int32_t>(*lacks));
    if (!lacks) require_length(count, item.size(), "bytes");
    for (size_t k = 0; shape_.q != 1 << shape_.packing.bits && k < shape_.symbols; ++k) {
      const Symbol symbol = shape_.packing.get(item.data(), k);
      if (symbol >= shape_.q) refuse_symbol(k, fmt::format("{:x}", symbol), true);
    }
  }

  /// A shortened item has no length to show that its last symbol is missing.
  void require_last_cell(const TextRow& row) const {
    if (options_.trims || !row.ends_with_empty_cell()) return;
    fail(Status::invalid_data,
         "{}: the last cell is empty, which would shorten the {} and shift all its symbols; fill "
         "it in, or say with --trim that such cells are padding",
         rows_.place(), shape_.noun);
  }

  void require_length(size_t found, size_t wanted, std::string_view unit) {
    if (found == wanted) return;
    padded_ =
        fmt::format("{}: {} {}, but a {} has {}", rows_.place(), found, unit, shape_.noun, wanted);
    if (options_.most_shortening) {
      const size_t least = shape_.symbols - *options_.most_shortening;
      padded_ += fmt::format(", or shortened at least {}",
                             unit == "bytes" ? shape_.packing.bytes(least) : least);
    }
    if (found > wanted || !options_.pads) fail(Status::invalid_data, "{}", padded_);
  }

  [[noreturn]] void refuse_symbol(size_t index, std::string_view field, bool is_number) const {
    if (field.find(TextLines::kForeign) != std::string_view::npos) {
      fail(
          Status::invalid_data,
          "{}, symbol {}: '{}' is not a number; * stands for a character outside ASCII. If that is "
          "a space, save the file as UTF-8",
          rows_.place(), index + 1, printable(field));
    }
    fail(Status::invalid_data, "{}, symbol {}: '{}' {}", rows_.place(), index + 1, printable(field),
         is_number ? fmt::format("is not below q={}", shape_.q)
         : field == "?"
             ? "marks an erasure, which only a word to decode can have"
             : fmt::format("is not a number from 0 to {}{}", shape_.q - 1, rows_.advice()));
  }

  Format format_;
  ItemRows rows_;
  ItemShape shape_;
  ReadOptions options_;
  std::unique_ptr<ItemReader> dump_;  // of the bytes of a dump, once the input has turned out one
  std::vector<int32_t> missing_;
  std::string padded_;  // what was wrong with a short line, in case it is not the last
};

}  // namespace

std::unique_ptr<ItemReader> make_line_reader(Format format, Source& source, const ItemShape& shape,
                                             const ReadOptions& options) {
  return std::make_unique<LineReader>(format, source, shape, options);
}

void append_line(Format format, const ItemShape& shape, const uint8_t* item,
                 const uint8_t* erasures, std::string& text) {
  if (format == Format::hex) {
    constexpr std::string_view kDigits = "0123456789abcdef";
    for (const uint8_t byte : std::span(item, shape.bytes())) {
      text += kDigits[byte >> 4];
      text += kDigits[byte & 15];
    }
    text += '\n';
    return;
  }
  if (shape.symbols == 0) text += '\n';
  for (size_t k = 0; k < shape.symbols; ++k) {
    char digits[8] = {'?'};
    const bool erased = erasures != nullptr && erasures[k] != 0;
    char* end =
        erased ? digits + 1 : std::to_chars(digits, digits + 7, shape.packing.get(item, k)).ptr;
    *end++ = k + 1 < shape.symbols ? ' ' : '\n';
    text.append(digits, end);
  }
}

}  // namespace hyperbms
