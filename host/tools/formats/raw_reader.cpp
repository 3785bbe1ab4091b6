#include <algorithm>

#include "base/fail.h"
#include "tools/formats/item_reader.h"

namespace hyperbms {
namespace {

class RawReader final : public ItemReader {
 public:
  RawReader(Source& source, const ItemShape& shape, ReadOptions options)
      : source_(source), shape_(shape), options_(std::move(options)) {}

  size_t read(std::span<uint8_t> items, std::span<uint8_t> /*erasures*/) override {
    const size_t size = shape_.bytes();
    std::copy(begun_.begin(), begun_.end(), items.begin());
    size_t bytes = begun_.size();
    bytes += read_promptly(source_, items.subspan(bytes), size - bytes);
    int32_t lacks = 0;
    if (bytes > 0 && bytes < size && options_.most_shortening) {
      lacks = missing_from_last(bytes);
      std::fill_n(&items[bytes], size - bytes, 0);
      bytes = size;
    } else if (bytes > 0 && bytes < size) {
      if (!options_.pads) {
        fail(Status::invalid_data, "{}, offset {}: the last {} is short, {} of {} bytes{}",
             source_.name(), offset_, shape_.noun, bytes, size, options_.advice);
      }
      std::fill_n(&items[bytes], size - bytes, 0);
      bytes = size;
    }
    const auto rest = items.first(bytes).last(bytes % size);
    begun_.assign(rest.begin(), rest.end());
    bytes -= rest.size();
    if (shape_.q != 1 << shape_.packing.bits) require_valid_symbols(items.first(bytes));
    offset_ += bytes;
    if (options_.most_shortening) missing_.assign(bytes / size, lacks);
    return bytes / shape_.bytes();
  }

  [[nodiscard]] std::span<const int32_t> missing() const override { return missing_; }

 private:
  /// Counts the symbols that the item lacks whose `bytes` ended the input.
  [[nodiscard]] int32_t missing_from_last(size_t bytes) const {
    const std::optional<size_t> lacks = shape_.missing_with(bytes, *options_.most_shortening);
    if (!lacks) {
      fail(Status::invalid_data,
           "{}, offset {}: the last {} has {} bytes, and no shortened one has; the least is {}",
           source_.name(), offset_, shape_.noun, bytes,
           shape_.packing.bytes(shape_.symbols - *options_.most_shortening));
    }
    return static_cast<int32_t>(*lacks);
  }

  /// The library would refuse them too, but cannot name the offset in the file. Such symbols take
  /// whole bytes, so the items are one run of symbols.
  void require_valid_symbols(std::span<const uint8_t> bytes) const {
    const size_t width = shape_.packing.bytes(1), symbols = bytes.size() / width;
    const size_t index = find_invalid_symbol(shape_.packing, shape_.q, bytes.data(), symbols);
    if (index == symbols) return;
    fail(Status::invalid_data, "{}, offset {}: the symbol {} is not below q={}", source_.name(),
         offset_ + index * width, shape_.packing.get(bytes.data(), index), shape_.q);
  }

  Source& source_;
  ItemShape shape_;
  ReadOptions options_;
  uint64_t offset_ = 0;
  std::vector<int32_t> missing_;
  std::vector<uint8_t> begun_;  // the start of an item whose end has not come yet
};

}  // namespace

std::unique_ptr<ItemReader> make_raw_reader(Source& source, const ItemShape& shape,
                                            const ReadOptions& options) {
  return std::make_unique<RawReader>(source, shape, options);
}

}  // namespace hyperbms
