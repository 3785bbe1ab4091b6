#include "tools/formats/numpy_header.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>

#include "tools/io/containers.h"

namespace hyperbms {
namespace {

constexpr size_t kMaxHeaderBytes = size_t{1} << 16;
constexpr size_t kMaxAxes = 64;
constexpr uint64_t kMaxCells = uint64_t{1} << 48;

void drop_leading(std::string_view& text, std::string_view characters) {
  text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
}

/// What follows a key of the header's dictionary; empty if it is not there.
std::string_view value_of(std::string_view dictionary, std::string_view key) {
  const size_t at = dictionary.find(key);
  if (at == std::string_view::npos) return {};
  dictionary.remove_prefix(at + key.size());
  drop_leading(dictionary, "'\"");
  drop_leading(dictionary, ": ");
  return dictionary;
}

/// Takes a type such as '<f4'. A list of fields keeps the kind V.
void parse_type(std::string_view text, NumpyHeader& header) {
  if (text.starts_with('[')) return;
  drop_leading(text, "'\"");
  header.is_big_endian = text.starts_with('>');
  drop_leading(text, "<>|=");
  if (text.empty()) return;
  header.kind = text[0];
  uint8_t size = 0;
  std::from_chars(text.data() + 1, text.data() + text.size(), size);
  header.cell_bytes = size;
}

bool parse_shape(std::string_view text, NumpyHeader& header) {
  if (!text.starts_with('(')) return false;
  text.remove_prefix(1);
  // Python 2 wrote an L after each length.
  for (drop_leading(text, " "); !text.starts_with(')'); drop_leading(text, "L, ")) {
    uint64_t length = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), length);
    if (error != std::errc{} || header.shape.size() == kMaxAxes ||
        length > kMaxCells / std::max<uint64_t>(header.cells, 1)) {
      return false;
    }
    header.shape.push_back(length);
    header.cells *= length;
    text.remove_prefix(end - text.data());
  }
  return true;
}

}  // namespace

bool NumpyHeader::has_numbers() const {
  return std::has_single_bit(cell_bytes) && cell_bytes <= 8 &&
         (has_integers() || (kind == 'f' && cell_bytes > 1));
}

bool NumpyHeader::is_flat() const {
  return cells == 0 || std::ranges::count_if(shape, [](uint64_t length) { return length > 1; }) < 2;
}

bool NumpyHeader::has_rows_of(uint64_t width) const {
  uint64_t row = 1;
  for (size_t axis = shape.size(); axis > 0 && row < width; --axis) row *= shape[axis - 1];
  return row == width;
}

std::string NumpyHeader::description() const {
  const char* const type = kind == 'i'   ? "int"
                           : kind == 'u' ? "uint"
                           : kind == 'f' ? "float"
                           : kind == 'c' ? "complex"
                                         : nullptr;
  return fmt::format("{} of shape ({})",
                     type != nullptr ? fmt::format("{}{}", type, 8 * cell_bytes)
                     : kind == 'b'   ? "bool"
                                     : "strings, records or objects",
                     fmt::join(shape, ", "));
}

size_t numpy_header_bytes(std::string_view lead) {
  if (lead.size() < NumpyHeader::kLeadBytes || !lead.starts_with(kNumpySignature)) return 0;
  const char version = lead[6];
  if (version < 1 || version > 3) return 0;
  const size_t width = version == 1 ? 2 : 4;
  size_t length = 0;
  for (size_t k = 0; k < width; ++k) length |= size_t{static_cast<uint8_t>(lead[8 + k])} << 8 * k;
  return length >= NumpyHeader::kLeadBytes && length <= kMaxHeaderBytes ? 8 + width + length : 0;
}

std::optional<NumpyHeader> parse_numpy_header(std::string_view head) {
  NumpyHeader header;
  header.bytes = numpy_header_bytes(head);
  if (header.bytes == 0 || header.bytes > head.size()) return std::nullopt;
  const std::string_view dictionary = head.substr(0, header.bytes);
  const std::string_view type = value_of(dictionary, "descr");
  const std::string_view order = value_of(dictionary, "fortran_order");
  header.is_fortran = order.starts_with("True");
  if (!dictionary.ends_with('\n') || type.empty() ||
      !(header.is_fortran || order.starts_with("False")) ||
      !parse_shape(value_of(dictionary, "shape"), header)) {
    return std::nullopt;
  }
  parse_type(type, header);
  return header;
}

}  // namespace hyperbms
