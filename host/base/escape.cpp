#include "base/escape.h"

#include <fmt/format.h>

#include <bit>
#include <cstdint>

namespace hyperbms {
namespace {

/// Controls, and the marks that break a line or turn its direction round.
bool steers_terminal(uint32_t c) {
  return c < ' ' || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

/// The bytes of the character that starts `text`; 0 if it is malformed or not fit to be shown.
size_t fit_length(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t length = std::countl_one(lead);
  if (length == 0) return steers_terminal(lead) ? 0 : 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  uint32_t c = lead & 0x7fU >> length;
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    c = c << 6 | (next & 0x3f);
  }
  constexpr uint32_t kLeastOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = c >= 0xd800 && c < 0xe000;
  return c < kLeastOfLength[length] || c > 0x10ffff || is_surrogate || steers_terminal(c) ? 0
                                                                                          : length;
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const size_t length = fit_length(text);
    safe += length > 0 ? std::string(text.substr(0, length))
                       : fmt::format("\\x{:02x}", static_cast<uint8_t>(text[0]));
    text.remove_prefix(length > 0 ? length : 1);
  }
  return safe;
}

}  // namespace hyperbms
