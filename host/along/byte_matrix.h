// A scalar times a vector, over a field of at most 256 elements. The vector is constant and kept as
// nibbles, and the scalar chooses the table that a shuffle looks them up in. Syndromes, the search
// for roots, the values and the proof are all sums of such products.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "algebra/field.h"

namespace hyperbms::along {

/// What a kernel along a word takes at once.
struct alignas(32) Block {
  static constexpr size_t kBytes = 32;
  std::array<uint8_t, kBytes> bytes{};
};

class ByteMatrix {
 public:
  /// A block holds the low nibbles of this many columns, and then their high nibbles.
  static constexpr size_t kGroup = 16;

  ByteMatrix() = default;
  template <class Entry>
  ByteMatrix(size_t rows, size_t columns, Entry entry)
      : groups_((columns + kGroup - 1) / kGroup), blocks_(rows * groups_) {
    for (size_t r = 0; r < rows; ++r) {
      for (size_t column = 0; column < columns; ++column) {
        const Element value = entry(r, column);
        auto& bytes = blocks_[r * groups_ + column / kGroup].bytes;
        bytes[column % kGroup] = value % 16;
        bytes[column % kGroup + kGroup] = value / 16;
      }
    }
  }

  [[nodiscard]] size_t groups() const { return groups_; }
  [[nodiscard]] const Block* row(size_t index) const { return blocks_.data() + index * groups_; }

 private:
  size_t groups_ = 0;
  std::vector<Block> blocks_;
};

/// For each scalar, its products with the values of each nibble of an element: 16 bytes for every
/// nibble, and for every byte of the product. `element_bytes` is 1 or 2.
std::vector<Block> product_tables(const Field& field, std::span<const Element> scalars,
                                  size_t element_bytes);

/// Makes those tables for each byte, and with two bytes then for each byte times 256.
std::vector<Block> product_tables(const Field& field, size_t element_bytes);

}  // namespace hyperbms::along
