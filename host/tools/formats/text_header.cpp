#include "tools/formats/text_header.h"

#include <strings.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <string>

#include "tools/formats/text_lines.h"
#include "tools/formats/text_row.h"

namespace hyperbms {
namespace {

bool is_letter(char c) {
  return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_' || c == TextLines::kForeign;
}

/// What programs write for a value that is missing or is no number.
bool is_value_word(std::string_view field) {
  const auto words = {"nan", "na",   "n/a",   "<na>", "nat", "none", "null", "nil",
                      "inf", "true", "false", "yes",  "no",  "on",   "off"};
  const std::string text(field);
  return std::any_of(words.begin(), words.end(),
                     [&](const char* word) { return strcasecmp(text.c_str(), word) == 0; });
}

bool is_number(std::string_view field) {
  double value = 0;
  const char* const last = field.data() + field.size();
  return std::from_chars(field.data(), last, value).ptr == last || whole_number(field);
}

/// A field counts as hexadecimal also as "de:ad", and with one slip in eight digits.
bool resembles_hexadecimal(std::string_view field) {
  const auto is_foreign = [](unsigned char c) {
    return std::isxdigit(c) == 0 && c != ':' && c != '-';
  };
  return is_letter(field[0]) &&
         8 * std::count_if(field.begin(), field.end(), is_foreign) <= std::ssize(field);
}

/// A name follows another as "b" does "a", or "c10" does "c9".
bool follows(std::string_view name, std::string_view before) {
  if (name.empty() || before.empty() || !is_letter(before[0])) return false;
  if (before.size() == 1) return name.size() == 1 && name[0] == before[0] + 1;
  const auto number = whole_number(before.substr(1));
  return name.size() > 1 && name[0] == before[0] && number &&
         whole_number(name.substr(1)) == *number + 1;
}

enum class Look { name, value, neither };

Look look_of(Fields fields, size_t k) {
  const std::string_view field = fields[k];
  if (field == "?" || is_number(field) || is_value_word(field)) return Look::value;
  if ((k > 0 && follows(field, fields[k - 1])) ||
      (k + 1 < fields.size() && follows(fields[k + 1], field))) {
    return Look::name;
  }
  // A letter that comes again stands for a value, as in "T F T".
  if (is_hexadecimal(field) || resembles_hexadecimal(field) ||
      (field.size() == 1 && is_letter(field[0]) &&
       std::count(fields.begin(), fields.end(), field) > 1)) {
    return Look::value;
  }
  // On its own it could be a run of digits with a slip in it.
  const bool is_name =
      fields.size() == 1
          ? 2 * std::count_if(field.begin(), field.end(), is_letter) > std::ssize(field)
          : is_letter(field[0]);
  return is_name ? Look::name : Look::neither;
}

}  // namespace

bool is_hexadecimal(std::string_view field) {
  return std::all_of(field.begin(), field.end(),
                     [](unsigned char c) { return std::isxdigit(c) != 0; });
}

bool looks_like_names(Fields fields, size_t columns) {
  size_t names = 0;
  size_t values = 0;
  for (size_t k = 0; k < fields.size(); ++k) {
    const Look look = look_of(fields, k);
    names += look == Look::name ? 1 : 0;
    values += look == Look::value ? 1 : 0;
    if (fields.size() == columns && whole_number(fields[k])) return false;
  }
  return names > 0 && names >= values;
}

std::optional<size_t> first_column_number(Fields fields) {
  const size_t first = fields[0] == "1" ? 1 : 0;
  for (size_t k = 0; k < fields.size(); ++k) {
    if (fields[k] != std::to_string(first + k)) return std::nullopt;
  }
  return first;
}

}  // namespace hyperbms
