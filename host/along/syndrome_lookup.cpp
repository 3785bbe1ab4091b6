#include "along/syndrome_lookup.h"

#include <bit>

namespace hyperbms::along {

bool SyndromeLookup::serves(const SyndromeBits& syndrome) {
  const CodeModel& code = syndrome.code();
  return code.q() == 2 && syndrome.bits() <= kMaxBits &&
         code.t() * static_cast<int>(std::bit_width(code.n() - 1)) <= kCountShift;
}

SyndromeLookup::SyndromeLookup(const SyndromeBits& syndrome)
    : t(syndrome.code().t()),
      position_bits(static_cast<int>(std::bit_width(syndrome.code().n() - 1))),
      has_two_bytes(syndrome.bytes() == 2),
      entries(size_t{1} << syndrome.bits(), kFailed * (1 << kCountShift)) {
  const CodeModel& code = syndrome.code();
  std::vector<uint16_t> columns;
  for (const int32_t position : code.positions()) {
    std::array<uint8_t, 2> bytes{};
    syndrome.add(code.cell(position), 1, bytes);
    columns.push_back(bytes[0] | bytes[1] << 8);
  }
  // Each pattern takes one more error at every position before its others.
  const auto extend = [&](const auto& self, unsigned sum, int32_t entry, size_t end) -> void {
    entries[sum] = entry;
    const int errors = entry >> kCountShift;
    for (size_t at = 0; errors < t && at < end; ++at)
      self(self, sum ^ columns[at],
           static_cast<int32_t>(entry + (1 << kCountShift) + (at << errors * position_bits)), at);
  };
  extend(extend, 0, 0, code.n());
}

}  // namespace hyperbms::along
