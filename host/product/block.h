#pragma once

#include <vector>

#include "code/derived_codes.h"

namespace hyperbms {

/// A working copy of one word of a product, in which both directions are batches of bare words. The
/// rows are raw words. The columns are interleaved ones once the block is *turned*, which
/// transposes each square of symbols that is a byte wide, and so leaves the columns out of order.
class ProductBlock {
 public:
  explicit ProductBlock(const ProductCode& code);

  [[nodiscard]] Items rows() { return {bytes_.data(), pitch_}; }
  [[nodiscard]] const uint8_t* row(size_t index) const { return &bytes_[index * pitch_]; }
  [[nodiscard]] Symbol symbol(size_t index, size_t column) const {
    return packing_.get(row(index), column);
  }
  void flip(size_t row, size_t column, unsigned change) {
    packing_.flip(&bytes_[row * pitch_], column, change);
  }
  void clear() { std::fill(bytes_.begin(), bytes_.end(), 0); }

  /// Whether a row has only zero bits, or only ones, as a drive gives for one that it cannot read.
  [[nodiscard]] bool is_flat(size_t index) const {
    const Symbol first = symbol(index, 0);
    if (first != 0 && (first & (first + 1)) != 0) return false;
    size_t column = 1;
    while (column < width_ && symbol(index, column) == first) ++column;
    return column == width_;
  }
  [[nodiscard]] bool is_flat() const {
    size_t index = 0;
    while (index < height_ && is_flat(index)) ++index;
    return index == height_;
  }

  void load(const StoredWord& word);
  /// Writes to a word where this differs from `before`, which is what the word holds.
  void store(const StoredWord& word, const ProductBlock& before) const;
  /// Whether the word stores every bit in which this differs from `before`.
  [[nodiscard]] bool fits(const StoredWord& word, const ProductBlock& before) const;
  /// Counts the symbols that differ, but not far beyond `enough`.
  [[nodiscard]] size_t distance(const ProductBlock& other, size_t enough) const;
  /// Calls `visit(position, change)` on each symbol that differs.
  template <class Visit>
  void for_each_difference(const ProductBlock& other, Visit visit) const {
    const size_t each = std::max(8 / packing_.bits, 1U), step = packing_.bytes(1);
    for (size_t row = 0; row < height_; ++row) {
      const uint8_t *own = this->row(row), *others = other.row(row);
      for (size_t byte = 0, first = 0; first < width_; byte += step, first += each) {
        if (step == 1 && own[byte] == others[byte]) continue;
        for (size_t column = first; column < std::min(first + each, width_); ++column) {
          const unsigned change = packing_.get(own, column) ^ packing_.get(others, column);
          if (change != 0) visit(row * width_ + column, change);
        }
      }
    }
  }

  /// Turns the block, and gives its columns.
  Items turn();
  void turn_back();
  /// The column of each item of a turned block. Those from the block's width on are all zeros.
  [[nodiscard]] std::vector<uint32_t> column_order() const;

 private:
  [[nodiscard]] bool is_verbatim(const StoredWord& word) const;
  void transpose_squares();
  void regroup_bytes(bool parts);

  Packing packing_;
  size_t width_, height_;  // in symbols
  size_t pitch_;
  std::vector<uint8_t> bytes_;
};

}  // namespace hyperbms
