#include "tools/formats/item_rows.h"

#include <algorithm>

#include "base/fail.h"
#include "tools/formats/text_header.h"

namespace hyperbms {
namespace {

/// Room for symbols written as floating-point numbers, or under long column names.
constexpr size_t kMaxCharactersPerSymbol = 32;
/// More lines than this are a document, not a title.
constexpr size_t kMaxSkipped = 16;

}  // namespace

ItemRows::ItemRows(Format format, Source& source, const ItemShape& shape, ReadOptions options)
    : format_(format),
      shape_(shape),
      options_(std::move(options)),
      lines_(source, 4096 + kMaxCharactersPerSymbol * shape.symbols),
      columns_(format == Format::hex ? shape.bytes() : shape.symbols) {}

TextRow* ItemRows::next(Patience* patience) {
  while (const auto line = lines_.next(patience)) {
    if (rows_ == 0 && format_ == Format::hex && starts_hex_dump(*line) &&
        !(skipped_ == 0 && options_.has_header.value_or(false))) {
      dump_.emplace(lines_, *line, shape_.bytes());
      return nullptr;
    }
    if (rows_ == 0 && skips(*line)) continue;
    row_.split(*line, has_index_);
    if (row_.fields().empty()) {
      if (has_index_) row_.split(*line, false);
      if (row_.fields().empty()) continue;
      fail(Status::invalid_data, "{}: an index, and no {} after it", place(), shape_.noun);
    }
    if (++rows_ == 2 && !doubtful_header_.empty()) {
      fail(Status::invalid_data,
           "{}: 0, 1, ... may be a {}, or a header that numbers the columns; say which with "
           "--header no or --header yes",
           doubtful_header_, shape_.noun);
    }
    refuse_offsets();
    require_clear_columns();
    return &row_;
  }
  if (rows_ == 0 && lines_.has_text()) {
    fail(Status::invalid_data, "{} holds text, but no {}; {}", lines_.name(), shape_.noun,
         format_ == Format::hex ? "--format raw takes its bytes as they are"
                                : "--format raw takes its bytes as they are, and --format hex "
                                  "reads hexadecimal digits");
  }
  return nullptr;
}

/// Whether a line before the first item is one to pass over.
bool ItemRows::skips(std::string_view line) {
  // pandas leaves the cell above its index empty, and calls it this when it reads the file back.
  constexpr std::string_view kUnnamed = "Unnamed: 0";
  if (line.starts_with(kUnnamed)) line.remove_prefix(kUnnamed.size());
  row_.split(line, false);
  const auto& fields = row_.fields();
  if (fields.empty() || (skipped_ == 0 && fields[0].starts_with("sep="))) return true;
  if (format_ == Format::hex && fields[0].size() > 10 && fields[0].starts_with(':')) {
    fail(Status::invalid_data, "{}: this is Intel HEX; objcopy -I ihex -O binary gives its bytes",
         place());
  }
  if (skipped_ == kMaxSkipped || !is_header()) return false;

  ++skipped_;
  has_index_ = row_.empty_cell() == 0 || (line.starts_with('\t') && fields.size() == 1);
  has_named_columns_ = fields.size() >= columns_;
  options_.notify(fmt::format("note: {}: skipped '{}' as a header{}", place(), printable(line),
                              has_index_ ? ", and the first column as an index" : ""));
  return true;
}

bool ItemRows::is_header() {
  if (options_.has_header && (skipped_ == 0 || !*options_.has_header)) return *options_.has_header;
  const auto& fields = row_.fields();
  const bool is_shortened = options_.most_shortening && fields.size() < columns_;
  if ((fields.size() == columns_ || is_shortened) && fields.size() > 1 && !has_named_columns_) {
    if (const auto first = first_column_number(fields)) {
      if (format_ == Format::hex || row_.empty_cell() == 0 ||
          *first + fields.size() > static_cast<size_t>(shape_.q)) {
        return true;
      }
      if (*first == 0 && !options_.has_header) doubtful_header_ = place();
      return false;
    }
  }
  if (format_ == Format::hex && std::all_of(fields.begin(), fields.end(), is_hexadecimal))
    return false;
  return looks_like_names(fields, columns_);
}

/// Refuses a dump that is not read as one: its first column would pass for data.
void ItemRows::refuse_offsets() {
  const auto& fields = row_.fields();
  const std::string_view first = fields[0];
  const bool is_hex = format_ == Format::hex;
  bool is_offset = fields.size() > 1 && first.ends_with(':') && !fields[1].ends_with(':');
  if (rows_ == 2 && !offset_.empty()) is_offset |= are_offsets(offset_, first, after_offset_);
  if (rows_ == 1 && fields.size() > 1 && first.size() >= 4 && (is_hex || first.starts_with("00"))) {
    for (const std::string_view field : std::span(fields).subspan(1))
      after_offset_ += is_hex ? after_hex_prefix(field).value_or(field).size() / 2 : 1;
    const bool is_wider = first.size() > fields[1].size();
    if (is_wider || (is_hex && after_offset_ >= 8 && first.size() == fields[1].size()))
      offset_ = first;
    // Symbols that cannot stand together have no use for so many zeros.
    is_offset |= !is_hex && shape_.q > 10 && is_wider && first.starts_with("000000");
  }
  if (!is_offset) return;
  fail(Status::invalid_data,
       "{}: '{}' looks like the offset of a dump; --format hex reads that of xxd, hexdump -C or od "
       "-t x1 from its first line",
       place(), printable(first));
}

void ItemRows::require_clear_columns() const {
  if (const auto cell = row_.empty_cell()) {
    fail(Status::invalid_data,
         "{}: column {} is empty, which would shift the columns after it; fill it in, or write ? "
         "for an erased symbol",
         place(), *cell + 1);
  }
  if (format_ == Format::hex) return;
  if (const auto pair = row_.decimal_comma(); !pair.empty()) {
    fail(Status::invalid_data,
         "{}: '{}' looks like one number with a decimal comma; write whole numbers, with one "
         "kind of separator",
         place(), printable(pair));
  }
}

std::string_view ItemRows::advice() const {
  if (rows_ > 1) return "";
  return format_ == Format::hex ? "; see --header, and --format text or raw"
                                : "; see --header, and --format raw or hex";
}

}  // namespace hyperbms
