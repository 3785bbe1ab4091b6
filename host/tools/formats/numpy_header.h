// The header of a .npy file, as NumPy's documentation of the format describes it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hyperbms {

struct NumpyHeader {
  /// So many bytes of a file tell the length of its header.
  static constexpr size_t kLeadBytes = 12;

  size_t bytes = 0;  ///< of the header itself
  char kind = 'V';   ///< NumPy's letter for the type of a cell, such as b, i, u, f or c
  size_t cell_bytes = 0;
  bool is_big_endian = false;
  bool is_fortran = false;
  std::vector<uint64_t> shape;
  uint64_t cells = 1;

  [[nodiscard]] bool has_integers() const { return kind == 'b' || kind == 'i' || kind == 'u'; }
  /// Whether the cells are real numbers of a size that can be read.
  [[nodiscard]] bool has_numbers() const;
  [[nodiscard]] uint64_t file_bytes() const { return bytes + cells * cell_bytes; }
  /// Whether at most one axis is longer than 1.
  [[nodiscard]] bool is_flat() const;
  /// Whether the last axis, or the last few together, have so many cells.
  [[nodiscard]] bool has_rows_of(uint64_t width) const;
  /// Such as "float32 of shape (10, 32)".
  [[nodiscard]] std::string description() const;
};

/// The length of the header that starts with `lead`; 0 if that starts none.
size_t numpy_header_bytes(std::string_view lead);
/// Nothing unless `head` starts with a whole header.
std::optional<NumpyHeader> parse_numpy_header(std::string_view head);

}  // namespace hyperbms
