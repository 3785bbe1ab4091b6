// Items from an array. docs/formats.md says which shapes hold them.
#include <fmt/format.h>

#include "tools/formats/numpy_array.h"

namespace hyperbms {
namespace {

/// Each cell is one symbol, and an item has `width` of them.
class SymbolCells final : public ItemReader {
 public:
  SymbolCells(NumpyArray& array, const ItemShape& shape, const ReadOptions& options, size_t width)
      : array_(array),
        shape_(shape),
        width_(width),
        pads_(options.pads),
        most_shortening_(options.most_shortening) {}

  size_t read(std::span<uint8_t> items, std::span<uint8_t> /*erasures*/) override {
    missing_.clear();
    size_t count = 0;
    for (; count < items.size() / shape_.bytes(); ++count) {
      const std::span<const uint8_t> cells = array_.next(width_);
      if (cells.empty()) break;
      const size_t length = cells.size() / array_.header().cell_bytes;
      const size_t lacks = most_shortening_ ? shape_.symbols - length : 0;
      if (most_shortening_ ? lacks > *most_shortening_ : length < shape_.symbols && !pads_) {
        array_.refuse(fmt::format("a {} has {} symbols, and only {} are there for one", shape_.noun,
                                  shape_.symbols, length));
      }
      uint8_t* const item = &items[count * shape_.bytes()];
      std::fill_n(item, shape_.bytes(), 0);
      for (size_t k = 0; k < length; ++k)
        shape_.packing.flip(item, k, array_.symbol(cells, k, shape_.q));
      if (most_shortening_) missing_.push_back(static_cast<int32_t>(lacks));
    }
    return count;
  }

  [[nodiscard]] std::span<const int32_t> missing() const override { return missing_; }

 private:
  NumpyArray& array_;
  ItemShape shape_;
  size_t width_;
  bool pads_;
  std::optional<size_t> most_shortening_;
  std::vector<int32_t> missing_;
};

/// Each cell is one byte of the raw layout.
class ByteCells final : public ItemReader {
 public:
  ByteCells(NumpyArray& array, const ItemShape& shape, const ReadOptions& options)
      : bytes_(array, Cells::bytes), raw_(make_raw_reader(bytes_, shape, options)) {}

  size_t read(std::span<uint8_t> items, std::span<uint8_t> erasures) override {
    return raw_->read(items, erasures);
  }
  [[nodiscard]] std::span<const int32_t> missing() const override { return raw_->missing(); }

 private:
  ArraySource bytes_;
  std::unique_ptr<ItemReader> raw_;
};

/// Whether the cells are raw bytes, where those are not the symbols themselves.
bool holds_packed_items(NumpyArray& array, const ItemShape& shape, bool is_ragged) {
  constexpr size_t kSampleCells = size_t{1} << 16;
  const NumpyHeader& header = array.header();
  if (header.kind != 'u' || header.cell_bytes != 1 || header.has_rows_of(shape.symbols))
    return false;
  const bool has_rows = header.has_rows_of(shape.bytes());
  if (has_rows && !is_ragged) return true;
  if (!has_rows && !header.is_flat()) return false;
  if (shape.packing.bits > 8) array.refuse("its bytes may be symbols or their halves; save uint16");
  return std::ranges::any_of(array.peek(kSampleCells),
                             [&](uint8_t cell) { return cell >= shape.q; });
}

/// Bits that are taken for bytes, eight to a symbol, would make items with no error to show it.
void refuse_unpacked_bits(NumpyArray& array, const ItemShape& shape) {
  const NumpyHeader& header = array.header();
  const bool has_rows_of_bits = !header.is_flat() &&
                                header.has_rows_of(shape.symbols * shape.packing.bits) &&
                                !header.has_rows_of(shape.symbols);
  if (shape.q > 2 && (header.kind == 'b' || has_rows_of_bits)) {
    array.refuse(fmt::format("a {} has {} symbols below {}; decode takes bits with --input bits",
                             shape.noun, shape.symbols, shape.q));
  }
}

}  // namespace

std::unique_ptr<ItemReader> make_array_reader(NumpyArray& array, const ItemShape& shape,
                                              const ReadOptions& options) {
  const NumpyHeader& header = array.header();
  const bool is_ragged = options.most_shortening.has_value();
  if (shape.packing.bits != 8 && holds_packed_items(array, shape, is_ragged))
    return std::make_unique<ByteCells>(array, shape, options);
  if (is_ragged && !header.is_flat() && header.shape.back() < shape.symbols)
    return std::make_unique<SymbolCells>(array, shape, options, header.shape.back());
  refuse_unpacked_bits(array, shape);
  array.require_rows(shape.symbols, shape.noun);
  if (shape.q == 256) return std::make_unique<ByteCells>(array, shape, options);
  return std::make_unique<SymbolCells>(array, shape, options, shape.symbols);
}

}  // namespace hyperbms
