// What a title or a header looks like. A mistyped item must not pass for one.
#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace hyperbms {

using Fields = std::span<const std::string_view>;

/// Whether a line has at least as many names as values, above items of so many columns.
bool looks_like_names(Fields fields, size_t columns);
/// 0 or 1, if the fields count up from there.
std::optional<size_t> first_column_number(Fields fields);
bool is_hexadecimal(std::string_view field);

}  // namespace hyperbms
