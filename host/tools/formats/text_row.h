#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace hyperbms {

/// The fields of one line. Commas and semicolons divide it into cells, or else tabs do; spaces and
/// quotes only separate fields.
class TextRow {
 public:
  /// The line must outlive the row's use. An index, which is a first cell, is left out.
  void split(std::string_view line, bool has_index);

  [[nodiscard]] const std::vector<std::string_view>& fields() const { return fields_; }
  /// The first empty cell that has a field after it, counted from 0.
  [[nodiscard]] std::optional<size_t> empty_cell() const { return empty_cell_; }
  /// Whether a delimiter follows the last field.
  [[nodiscard]] bool ends_with_empty_cell() const { return ends_with_empty_cell_; }
  /// Two fields that are more likely one number, as in "1,0;2,0"; empty if there are none.
  [[nodiscard]] std::string_view decimal_comma() const;
  /// Makes each character a field.
  void split_characters();

 private:
  std::vector<std::string_view> fields_;
  std::vector<std::string_view> groups_;
  std::optional<size_t> empty_cell_;
  bool has_comma_ = false;
  bool ends_with_empty_cell_ = false;
};

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
/// A whole number, also as "0x1f", or as "3.0" or "3.0e+00", which is how numerical tools save one.
std::optional<double> whole_number(std::string_view field);
/// What follows "0x", if a field starts so.
std::optional<std::string_view> after_hex_prefix(std::string_view field);

}  // namespace hyperbms
