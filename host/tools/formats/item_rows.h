#pragma once

#include "tools/formats/hex_dump.h"
#include "tools/formats/item_reader.h"
#include "tools/formats/text_lines.h"
#include "tools/formats/text_row.h"

namespace hyperbms {

/// The rows of a text or hex file that hold items: all but blank ones, titles and the header.
class ItemRows {
 public:
  ItemRows(Format format, Source& source, const ItemShape& shape, ReadOptions options);

  /// Valid until the next call. Null at the end of the input, or if `patience` is given and runs
  /// out. Throws for a row whose columns are in doubt, and for text that ends without an item.
  TextRow* next(Patience* patience);
  /// Hex that turns out to be a dump with offsets has no rows. This gives its bytes, and is null
  /// for any other input.
  [[nodiscard]] Source* dump() { return dump_ ? &*dump_ : nullptr; }
  /// "NAME, line N", for the latest row.
  [[nodiscard]] std::string place() const { return lines_.place(); }
  /// What to try, for a first row that is refused.
  [[nodiscard]] std::string_view advice() const;
  [[nodiscard]] bool has_skipped_text() const {
    return skipped_ > 0 || lines_.has_comment() || dump_;
  }

 private:
  bool skips(std::string_view line);
  bool is_header();
  void require_clear_columns() const;
  void refuse_offsets();

  Format format_;
  ItemShape shape_;
  ReadOptions options_;
  TextLines lines_;
  TextRow row_;
  size_t columns_;
  size_t skipped_ = 0;
  bool has_named_columns_ = false;
  bool has_index_ = false;
  uint64_t rows_ = 0;
  std::string doubtful_header_;  // the place of a first row that may number the columns
  // The first field of the first row, if it may be an offset, and the bytes or symbols after it.
  std::string offset_;
  size_t after_offset_ = 0;
  std::optional<HexDump> dump_;
};

}  // namespace hyperbms
