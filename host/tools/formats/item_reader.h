// Words or messages from a file in any format, into the raw layout.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "hyperbms/packing.hpp"
#include "tools/io/stream.h"

namespace hyperbms {

enum class Format { raw, text, hex };

/// What a file holds a sequence of.
struct ItemShape {
  std::string_view noun;  ///< such as "word" or "message"
  size_t symbols;
  int q;
  Packing packing;

  [[nodiscard]] size_t bytes() const { return packing.bytes(symbols); }
  /// Counts the symbols that an item lacks if it has only so many bytes; nothing if no shortening
  /// by at most `most` symbols gives that.
  [[nodiscard]] std::optional<size_t> missing_with(size_t length, size_t most) const {
    const size_t missing = 8 * (bytes() - length);
    if (length > bytes() || missing % packing.bits != 0 || missing / packing.bits > most)
      return std::nullopt;
    return missing / packing.bits;
  }
};

struct ReadOptions {
  bool pads = false;          ///< a last item that is too short
  std::string_view advice{};  ///< ends the message that refuses a short raw item
  /// Whether the first line is a header. By default its looks decide.
  std::optional<bool> has_header{};
  /// Is told of lines that are skipped.
  std::function<void(const std::string&)> notify = [](const std::string& /*message*/) {};
  /// If this is given, an item may lack so many symbols at its front: any line, or the last raw
  /// item.
  std::optional<size_t> most_shortening{};
  /// Whether a shortened item may end with empty cells, as a spreadsheet pads its rows.
  bool trims = false;
};

class ItemReader {
 public:
  virtual ~ItemReader() = default;

  /// Fills `items` unless the input ends or stalls first, and returns how many it read: 0 only at
  /// the end. Text marks each `?` in `erasures`, one byte a symbol, and stores it as zero; if that
  /// is empty, `?` is an error.
  /// Anything wrong throws an Error that names the line or the offset.
  virtual size_t read(std::span<uint8_t> items, std::span<uint8_t> erasures) = 0;
  /// The symbols that each item of the latest read lacks. Such an item is at the start of a whole
  /// one's room, and so are its marks. It is empty unless the options allow that.
  [[nodiscard]] virtual std::span<const int32_t> missing() const { return {}; }
  /// Whether it has passed over a comment or a header, which no item carries on.
  [[nodiscard]] virtual bool has_skipped_text() const { return false; }
};

std::unique_ptr<ItemReader> make_raw_reader(Source& source, const ItemShape& shape,
                                            const ReadOptions& options);
/// Makes the reader of a format with an item on each line: text or hex.
std::unique_ptr<ItemReader> make_line_reader(Format format, Source& source, const ItemShape& shape,
                                             const ReadOptions& options);

inline std::unique_ptr<ItemReader> make_reader(Format format, Source& source,
                                               const ItemShape& shape,
                                               const ReadOptions& options = {}) {
  return format == Format::raw ? make_raw_reader(source, shape, options)
                               : make_line_reader(format, source, shape, options);
}

/// Appends one item as a line of text or hex. Text has `?` where `erasures` is nonzero, if it is
/// given.
void append_line(Format format, const ItemShape& shape, const uint8_t* item,
                 const uint8_t* erasures, std::string& text);

}  // namespace hyperbms
