#include "tools/capture/symbols.h"

#include "code/bit_runs.h"

namespace hyperbms {

Symbols::Symbols(const Options& options, BitOrder order, const SoftKernels& kernels)
    : input_(options.input),
      negates_(options.positive == 1),
      order_(order),
      value_bytes_(input_ == Input::float32 ? sizeof(float) : 1),
      kernels_(kernels),
      levels_(2 * kMargin) {}

void Symbols::append_values(std::span<const uint8_t> bytes) {
  if (input_ == Input::int8 || input_ == Input::float32) {
    values_.insert(values_.end(), bytes.begin(), bytes.end());
    return;
  }
  const size_t count = input_ == Input::packed ? 8 * bytes.size() : bytes.size();
  values_.resize(values_.size() + count);
  uint8_t* const added = values_.data() + values_.size() - count;
  for (size_t k = 0; k < count; ++k) {
    const bool is_set = input_ == Input::packed ? bit_at(bytes.data(), k, order_) : bytes[k] != 0;
    added[k] = is_set ? 0xff : 1;
  }
}

void Symbols::append(std::span<const uint8_t> bytes) {
  constexpr size_t kBlock = trellis::kLevelBlock;
  if (bytes.empty()) return;
  const uint64_t from = settled();
  append_values(bytes);
  levels_.resize(2 * kMargin + size() - first_);
  int8_t* const fresh = &levels_[kMargin + from - first_];
  kernels_.set_levels(values(from), (settled() - from) / kBlock, fresh);
  std::array<uint8_t, kBlock * sizeof(float)> last{};
  std::copy_n(values(settled()).data, (size() - settled()) * value_bytes_, last.begin());
  kernels_.set_levels({last.data(), value_bytes_}, 1, fresh + (settled() - from));
  for (size_t k = 0, count = negates_ ? size() - from : 0; k < count; ++k)
    fresh[k] = static_cast<int8_t>(-fresh[k]);
}

void Symbols::drop_before(uint64_t symbol) {
  const uint64_t kept = std::min(symbol - std::min<uint64_t>(symbol, kMargin), settled());
  const auto count = static_cast<ptrdiff_t>((std::max(kept, first_) - first_) /
                                            trellis::kLevelBlock * trellis::kLevelBlock);
  // Moving what stays must not take longer than it took to come.
  if (2 * static_cast<uint64_t>(count) < size() - first_) return;
  values_.erase(values_.begin(), values_.begin() + count * static_cast<ptrdiff_t>(value_bytes_));
  levels_.erase(levels_.begin(), levels_.begin() + count);
  first_ += count;
}

}  // namespace hyperbms
