#pragma once

#include <string>
#include <vector>

#include "soft/kernels.h"

namespace hyperbms {

/// A stretch of a demodulator's output, as soft values and as the levels of soft/trellis.h. Symbols
/// are numbered from the start of the stream.
class Symbols {
 public:
  /// So many levels of zero lie before the stream and after what has come of it.
  static constexpr size_t kMargin = 2 * (trellis::kWindow + trellis::kTail) + trellis::kLevelBlock;

  /// Of the options it takes `input` and `positive`. Packed bits come in this order.
  Symbols(const Options& options, BitOrder order, const SoftKernels& kernels);

  /// The bytes may end anywhere.
  void append(std::span<const uint8_t> bytes);
  void restart() { first_ = 0, values_.clear(), levels_.assign(2 * kMargin, 0); }
  /// It may forget the symbols before this one, but for the margin.
  void drop_before(uint64_t symbol);

  [[nodiscard]] uint64_t size() const { return first_ + values_.size() / value_bytes_; }
  /// The levels of so many are final. The others will change with the rest of their block.
  [[nodiscard]] uint64_t settled() const {
    return size() / trellis::kLevelBlock * trellis::kLevelBlock;
  }
  [[nodiscard]] const int8_t* levels(uint64_t symbol) const {
    return &levels_[kMargin + symbol - first_];
  }
  /// The values as they came; hard bits are +1 and -1.
  [[nodiscard]] SoftValues values(uint64_t symbol) const {
    return SoftValues(values_.data(), value_bytes_).from(symbol - first_);
  }

 private:
  void append_values(std::span<const uint8_t> bytes);

  Input input_;
  bool negates_;
  BitOrder order_;
  size_t value_bytes_;
  const SoftKernels& kernels_;
  uint64_t first_ = 0;  // a multiple of a block
  std::vector<uint8_t> values_;
  std::vector<int8_t> levels_;
};

}  // namespace hyperbms
