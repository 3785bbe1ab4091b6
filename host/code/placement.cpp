#include "code/placement.h"

#include <algorithm>

namespace hyperbms {

Placement::Placement(std::array<size_t, 2> part_bytes, size_t words, size_t n, unsigned width,
                     BitOrder order)
    : part_bytes_(part_bytes),
      words_(words),
      n_(n),
      width_(width),
      order_(order),
      is_sequence_(words == 1 && part_bytes[1] == 0),
      sites_(words * n, kUnstored),
      ranges_(words) {}

void Placement::place(size_t word, size_t position, int32_t offset) {
  sites_[word * n_ + position] = offset;
  ranges_[word].cover(position);
  ++ranges_[word].runs;
  if (offset % 8 + width_ > 8) is_bytewise_ = false;
  if (static_cast<size_t>(offset) != position * width_) is_sequence_ = false;
}

void Placement::place(size_t word, size_t position, std::span<const int32_t> offsets) {
  const auto unstored = std::count(offsets.begin(), offsets.end(), kUnstored);
  if (unstored > 0) is_complete_ = is_sequence_ = false;
  if (unstored == std::ssize(offsets)) return;
  const auto has_gap = [](int32_t offset, int32_t next) { return next != offset + 1; };
  if (unstored == 0 && std::adjacent_find(offsets.begin(), offsets.end(), has_gap) == offsets.end())
    return place(word, position, offsets.front());

  is_bytewise_ = is_sequence_ = false;
  ranges_[word].cover(position);
  sites_[word * n_ + position] = Sites::kFirstScattered - static_cast<int32_t>(scattered_.size());
  scattered_.insert(scattered_.end(), offsets.begin(), offsets.end());
}

Symbol Placement::read_one_by_one(const Record& record, size_t word, size_t position) const {
  unsigned symbol = 0;
  for (unsigned bit = 0; bit < width_; ++bit) {
    const int32_t at = offset(word, position, bit);
    if (at == kUnstored) continue;
    symbol |= ((record[at / 8] ^ constant(at / 8)) >> address_of(at, order_) % 8 & 1U) << bit;
  }
  return static_cast<Symbol>(symbol);
}

}  // namespace hyperbms
