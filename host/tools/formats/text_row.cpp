#include "tools/formats/text_row.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace hyperbms {
namespace {

bool is_separator(char c) {
  return c == ' ' || c == ',' || c == ';' || c == '\t' || c == '"' || c == '\'';
}

bool contains(std::string_view text, char c) { return text.find(c) != std::string_view::npos; }

/// Tabs that only indent a line, or pad other delimiters, divide nothing.
bool is_divided_by_tabs(std::string_view line) {
  const size_t first = line.find_first_not_of(" \t");
  return first != std::string_view::npos && line.find('\t', first) < line.find_last_not_of(" \t");
}

}  // namespace

void TextRow::split(std::string_view line, bool has_index) {
  has_comma_ = contains(line, ',');
  const bool by_tabs = !has_comma_ && !contains(line, ';') && is_divided_by_tabs(line);
  fields_.clear();
  empty_cell_.reset();
  size_t cell = 0;
  size_t next_cell = has_index ? 1 : 0;  // the first that has no field yet
  for (auto next = line.begin(); next != line.end();) {
    if (is_separator(*next)) {
      cell += *next == ',' || *next == ';' || (by_tabs && *next == '\t') ? 1 : 0;
      ++next;
      continue;
    }
    const auto end = std::find_if(next, line.end(), is_separator);
    if (cell > next_cell && !empty_cell_) empty_cell_ = next_cell;
    if (cell > 0 || !has_index) fields_.emplace_back(next, end);
    next_cell = cell + 1;
    next = end;
  }
  ends_with_empty_cell_ = cell >= next_cell;
  // Without a delimiter there is no index to leave out.
  if (has_index && cell == 0) split(line, false);
}

std::string_view TextRow::decimal_comma() const {
  std::string_view pair;
  bool has_other_separator = false;
  bool follows_pair = false;
  for (size_t k = 1; has_comma_ && k < fields_.size(); ++k) {
    const std::string_view gap(fields_[k - 1].end(), fields_[k].begin());
    if (gap == "," && follows_pair) return {};  // no number has two
    follows_pair = gap == ",";
    if (follows_pair && pair.empty()) pair = {fields_[k - 1].begin(), fields_[k].end()};
    has_other_separator |= !contains(gap, ',') || contains(gap, '"');
  }
  return has_other_separator ? pair : std::string_view();
}

void TextRow::split_characters() {
  groups_.swap(fields_);
  fields_.clear();
  for (const std::string_view group : groups_) {
    for (size_t k = 0; k < group.size(); ++k) fields_.push_back(group.substr(k, 1));
  }
}

std::optional<std::string_view> after_hex_prefix(std::string_view field) {
  if (field.size() > 2 && field[0] == '0' && (field[1] == 'x' || field[1] == 'X'))
    return field.substr(2);
  return std::nullopt;
}

std::optional<double> whole_number(std::string_view field) {
  if (!is_digit(field[0])) return std::nullopt;
  if (field.size() == 1) return field[0] - '0';
  const char* const last = field.data() + field.size();
  if (const auto digits = after_hex_prefix(field)) {
    uint32_t value = 0;
    const auto [end, error] = std::from_chars(digits->data(), last, value, 16);
    return error == std::errc{} && end == last ? std::optional<double>(value) : std::nullopt;
  }
  // Nearly every field is plain digits, which are far quicker to read as an integer.
  if (uint32_t plain = 0;
      field.size() < 10 && std::from_chars(field.data(), last, plain).ptr == last)
    return plain;
  double value = 0;
  const auto [end, error] = std::from_chars(field.data(), last, value);
  return error == std::errc{} && end == last && value == std::floor(value) ? std::optional(value)
                                                                           : std::nullopt;
}

}  // namespace hyperbms
