#include "product/block.h"

#include <cstring>

namespace hyperbms {
namespace {

/// Exchanges the bits `low` of some bytes with those that lie `shift` higher in some others.
void exchange_bits(uint8_t* __restrict first, uint8_t* __restrict second, size_t count,
                   size_t shift, uint64_t low) {
  for (size_t at = 0; at < count; at += sizeof low) {
    uint64_t upper = 0, lower = 0;
    std::memcpy(&upper, first + at, sizeof upper);
    std::memcpy(&lower, second + at, sizeof lower);
    const uint64_t moved = (lower >> shift ^ upper) & low;
    upper ^= moved;
    lower ^= moved << shift;
    std::memcpy(first + at, &upper, sizeof upper);
    std::memcpy(second + at, &lower, sizeof lower);
  }
}

}  // namespace

ProductBlock::ProductBlock(const ProductCode& code)
    : packing_(code.packing()),
      width_(code.line(ProductCode::kRows).n()),
      height_(code.line(ProductCode::kColumns).n()),
      pitch_((packing_.bytes(width_) + 7) / 8 * 8) {
  // Blocks of whole pages would lie a few bytes apart in theirs, which halves the speed of a copy.
  const size_t size = (height_ + 7) / 8 * 8 * pitch_;
  bytes_.reserve(size + 1024);
  bytes_.resize(size);
}

bool ProductBlock::is_verbatim(const StoredWord& word) const {
  const Placement& placement = word.placement;
  return placement.is_sequence() && placement.width() == packing_.bits &&
         word.record.step[0] == 1 && placement.order() == BitOrder::high_first &&
         placement.constant().empty();
}

void ProductBlock::load(const StoredWord& word) {
  const size_t bits = width_ * packing_.bits;
  if (!is_verbatim(word)) {
    clear();
    for (size_t position = 0; position < width_ * height_; ++position)
      flip(position / width_, position % width_, word.read(position));
  } else if (bits == 8 * pitch_) {
    std::memcpy(bytes_.data(), word.record.data[0], height_ * pitch_);
  } else {
    for (size_t index = 0; index < height_; ++index)
      copy_bits(word.record.data[0], index * bits, rows().item(index), 0, bits,
                BitOrder::high_first);
  }
}

void ProductBlock::store(const StoredWord& word, const ProductBlock& before) const {
  const size_t bits = width_ * packing_.bits;
  if (!is_verbatim(word)) {
    for_each_difference(before,
                        [&](size_t position, unsigned change) { word.flip(position, change); });
  } else if (bits == 8 * pitch_) {
    std::memcpy(word.record.data[0], bytes_.data(), height_ * pitch_);
  } else {
    for (size_t index = 0; index < height_; ++index)
      copy_bits(row(index), 0, word.record.data[0], index * bits, bits, BitOrder::high_first);
  }
}

bool ProductBlock::fits(const StoredWord& word, const ProductBlock& before) const {
  bool is_stored = true;
  if (!word.placement.is_complete()) {
    for_each_difference(before, [&](size_t position, unsigned change) {
      is_stored &= word.placement.sites().can_flip(word.index, position, change);
    });
  }
  return is_stored;
}

size_t ProductBlock::distance(const ProductBlock& other, size_t enough) const {
  size_t count = 0;
  for (size_t index = 0; index < height_ && count <= enough; ++index) {
    if (packing_.bits == 1) {
      count += count_differences(row(index), other.row(index), pitch_);
    } else if (std::memcmp(row(index), other.row(index), pitch_) != 0) {
      for (size_t column = 0; column < width_; ++column)
        count += packing_.get(row(index), column) != packing_.get(other.row(index), column) ? 1 : 0;
    }
  }
  return count;
}

/// Each round exchanges the off-diagonal quarters of ever larger squares, in eight bytes at once.
void ProductBlock::transpose_squares() {
  uint8_t* const bytes = bytes_.data();
  const size_t size = bytes_.size();
  for (size_t shift = packing_.bits, gap = pitch_; shift < 8; shift *= 2, gap *= 2) {
    const uint64_t low = (shift == 1 ? 0x55 : shift == 2 ? 0x33 : 0x0f) * 0x0101010101010101U;
    for (size_t first = 0; first < size; first += 2 * gap)
      exchange_bits(bytes + first, bytes + first + gap, gap, shift, low);
  }
}

/// Parts the high bytes of each row's wide symbols from the low ones, or joins them again.
void ProductBlock::regroup_bytes(bool parts) {
  std::vector<uint8_t> before(pitch_);
  for (size_t index = 0; index < height_; ++index) {
    uint8_t* const after = rows().item(index);
    std::copy_n(after, pitch_, before.begin());
    for (size_t byte = 0; byte < pitch_; ++byte) {
      const size_t apart = byte / 2 + byte % 2 * (pitch_ / 2);
      after[parts ? apart : byte] = before[parts ? byte : apart];
    }
  }
}

Items ProductBlock::turn() {
  packing_.bits == 16 ? regroup_bytes(true) : transpose_squares();
  return {bytes_.data(), 1, 8 * pitch_ / packing_.bits};
}

void ProductBlock::turn_back() { packing_.bits == 16 ? regroup_bytes(false) : transpose_squares(); }

std::vector<uint32_t> ProductBlock::column_order() const {
  const size_t each = std::max(8 / packing_.bits, 1U);
  std::vector<uint32_t> columns(each == 1 ? width_ : each * pitch_);
  for (size_t item = 0; item < columns.size(); ++item)
    columns[item] = static_cast<uint32_t>(item % pitch_ * each + item / pitch_);
  return columns;
}

}  // namespace hyperbms
