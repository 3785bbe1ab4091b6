#include <algorithm>

#include "hyperbms/error.hpp"
#include "tools/formats/hex_dump.h"
#include "tools/formats/looks.h"
#include "tools/formats/text_row.h"

namespace hyperbms {
namespace {

constexpr std::string_view kGaps = " \t,;\"'";

bool has_only(std::string_view line, std::string_view others) {
  return std::ranges::all_of(line, [&](char c) {
    return is_digit(c) || kGaps.find(c) != std::string_view::npos ||
           others.find(c) != std::string_view::npos;
  });
}

/// Counts the lines of a sample by their looks.
struct LineCounts {
  size_t titles = 0, decimal = 0, hex = 0, characters = 0;
  bool has_gap = false, has_digit = false;

  /// False for a line that no file of numbers has.
  bool add(std::string_view line) {
    if (line.find_first_not_of(kGaps) == std::string_view::npos) return true;
    const bool is_decimal = has_only(line, ".?eE+-");
    if (!is_decimal && !has_only(line, "abcdefABCDEFx:")) {
      return decimal + hex == 0 && ++titles <= 16 &&
             8 * std::ranges::count(line, TextLines::kForeign) <= std::ssize(line);
    }
    const bool has_own_digit = std::ranges::any_of(line, is_digit);
    // Column names such as "a,b" come first, and have no digit.
    if (is_decimal) {
      ++decimal;
    } else if (has_own_digit || hex > 0 || line.size() % 2 == 0) {
      ++hex;
    } else {
      ++titles;
    }
    characters += line.size();
    has_digit = has_digit || has_own_digit;
    has_gap = has_gap || line.find_first_of(kGaps) != std::string_view::npos;
    return true;
  }
};

}  // namespace

Looks text_looks(Sample sample) try {
  // In any encoding, text has none of these. Most binary samples end here at once.
  const auto is_control = [](uint8_t byte) { return byte > 0 && byte < '\t'; };
  if (std::ranges::any_of(sample, is_control)) return Looks::unknown;
  MemorySource source(sample);
  TextLines lines(source, sample.size());
  LineCounts census;
  try {
    while (const auto line = lines.next(nullptr)) {
      if (census.decimal + census.hex == 0 && line->size() > 24 && starts_hex_dump(*line) &&
          !has_only(*line, "")) {
        return Looks::hex_dump;
      }
      if (!census.add(*line)) return Looks::unknown;
    }
  } catch (const Error&) {
    // The sample may end inside a list.
    if (std::ranges::count(sample, '[') == 0) throw;
  }
  const bool has_gap = census.has_gap || std::ranges::count(sample, '\n') > 0;
  if (!census.has_digit || census.titles > census.decimal + census.hex ||
      (!has_gap && census.characters < 16)) {
    return Looks::unknown;
  }
  return census.hex > 0 ? Looks::hex_text : Looks::decimal_text;
} catch (const Error&) {
  return Looks::unknown;
}

}  // namespace hyperbms
