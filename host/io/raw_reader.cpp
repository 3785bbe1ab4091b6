#include "algebra/fail.h"
#include "io/item_reader.h"

namespace hyperbms {
namespace {

class RawReader final : public ItemReader {
 public:
  RawReader(Source& source, const ItemShape& shape, ShortItem short_item)
      : source_(source), shape_(shape), short_item_(short_item) {}

  size_t read(std::span<uint8_t> items, std::span<uint8_t> /*erasures*/) override {
    size_t bytes = source_.read(items);
    if (const size_t rest = bytes % shape_.bytes(); rest != 0) {
      if (short_item_ != ShortItem::pad) {
        fail(Status::invalid_data, "{}, offset {}: the last {} is short, {} of {} bytes{}",
             source_.name(), offset_ + bytes - rest, shape_.noun, rest, shape_.bytes(),
             short_item_ == ShortItem::refuse ? "" : "; --pad fills it with zeros");
      }
      std::fill_n(&items[bytes], shape_.bytes() - rest, 0);
      bytes += shape_.bytes() - rest;
    }
    if (shape_.q != 1 << shape_.packing.bits) require_valid_symbols(items.first(bytes));
    offset_ += bytes;
    return bytes / shape_.bytes();
  }

 private:
  /// Such symbols take whole bytes, so the items are one run of symbols.
  void require_valid_symbols(std::span<const uint8_t> bytes) const {
    const size_t width = shape_.packing.bytes(1);
    for (size_t offset = 0; offset < bytes.size(); offset += width) {
      const Symbol symbol = shape_.packing.get(&bytes[offset], 0);
      if (symbol < shape_.q) continue;
      fail(Status::invalid_data, "{}, offset {}: the symbol {} is not below q={}", source_.name(),
           offset_ + offset, symbol, shape_.q);
    }
  }

  Source& source_;
  ItemShape shape_;
  ShortItem short_item_;
  uint64_t offset_ = 0;
};

}  // namespace

std::unique_ptr<ItemReader> make_raw_reader(Source& source, const ItemShape& shape,
                                            ShortItem short_item) {
  return std::make_unique<RawReader>(source, shape, short_item);
}

}  // namespace hyperbms
