#include "code/stored_code.h"

#include <algorithm>
#include <numeric>

namespace hyperbms {

void StoredCode::define(std::string name, int max_erasures, size_t n, std::vector<int32_t> parity) {
  name_ = std::move(name);
  max_erasures_ = max_erasures;
  positions_.resize(n);
  std::iota(positions_.begin(), positions_.end(), 0);
  parity_positions_ = std::move(parity);
  std::set_difference(positions_.begin(), positions_.end(), parity_positions_.begin(),
                      parity_positions_.end(), std::back_inserter(message_positions_));
  placements_ = {pack({positions_, {}}), pack({message_positions_, parity_positions_})};
  const size_t bits = packing_.bits, head = packing_.first_byte(message_prefix());
  for (const int32_t position : message_positions().subspan(head * 8 / bits))
    append_bits(message_tail_, {bits * position, bits});
}

/// The symbols of each part back to back, from the start of a byte.
Placement StoredCode::pack(std::array<std::span<const int32_t>, 2> parts) const {
  Placement placement({packing_.bytes(parts[0].size()), packing_.bytes(parts[1].size())}, 1, n(),
                      packing_.bits,
                      packing_.big_endian ? BitOrder::high_first : BitOrder::low_first);
  for (size_t part = 0; part < parts.size(); ++part) {
    size_t offset = part * placement.part_bytes(0) * 8;
    for (const int32_t position : parts[part]) {
      placement.place(0, position, static_cast<int32_t>(offset));
      offset += packing_.bits;
    }
  }
  return placement;
}

}  // namespace hyperbms
