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
    if (rows_ == 0 && skips(*line)) continue;
    row_.split(*line, has_index_);
    if (row_.fields().empty()) {
      if (has_index_) row_.split(*line, false);
      if (row_.fields().empty()) continue;
      fail(Status::invalid_data, "{}: an index, and no {} after it", place(), shape_.noun);
    }
    ++rows_;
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
  if (fields.size() == columns_ && columns_ > 1 && !has_named_columns_) {
    if (const auto first = first_column_number(fields)) {
      if (format_ == Format::hex || row_.empty_cell() == 0 ||
          *first + columns_ > static_cast<size_t>(shape_.q)) {
        return true;
      }
      if (*first == 0 && !options_.has_header) {
        options_.notify(fmt::format(
            "warning: {}: 0, 1, ... is read as a {}, but may be a header that numbers the "
            "columns; say which with --header yes or --header no",
            place(), shape_.noun));
      }
      return false;
    }
  }
  if (format_ == Format::hex && std::all_of(fields.begin(), fields.end(), is_hexadecimal))
    return false;
  return looks_like_names(fields, columns_);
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
