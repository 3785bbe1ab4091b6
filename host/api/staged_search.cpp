// Takes the blocks of a product from host memory to a device. They go as bare words, with their
// magnitudes as floats, whatever their records and values were.
#include "api/checked_search.h"
#include "kernels/staging/staging_buffer.h"

namespace hyperbms {
namespace {

/// The limits are left to the ProductDecoder, which needs every estimate for that.
Options without_limits(Options options) {
  options.max_corrections.reset();
  options.max_cost.reset();
  options.best_effort = true;
  return options;
}

class StagedSearch final : public BlockSearch {
 public:
  StagedSearch(std::shared_ptr<kernels::Device> device, const ProductCode& code,
               const Options& options)
      : device_(std::move(device)),
        code_(code),
        is_soft_(options.chase > 0),
        search_(device_, code, bare(), without_limits(options), is_soft_),
        value_bytes_(is_soft_ ? code.n() * sizeof(float) : 0),
        bytes_each_(value_bytes_ + code.word_bytes() + 1),
        lanes_(std::clamp<size_t>(kChunkBytes / bytes_each_, 1, kMostLanes)),
        on_host_(device_->allocate(lanes_ * bytes_each_, kernels::Memory::pinned)),
        on_device_(device_->allocate(lanes_ * bytes_each_, kernels::Memory::device)),
        scratch_(device_->allocate(search_.search().scratch_bytes(lanes_, lanes_) + 1,
                                   kernels::Memory::device)),
        stream_(device_->create_stream()) {}

  [[nodiscard]] size_t lanes() const override { return lanes_; }

  void search(std::span<BlockCase> blocks) override {
    const Chunk chunk = run(blocks);
    for (size_t k = 0; k < blocks.size(); ++k) {
      blocks[k].estimate.load({bare(), Record{{chunk.words.item(k)}}});
      blocks[k].decodes = chunk.results[k] != kFailed;
    }
  }

  void check(std::span<BlockCase> blocks) override {
    const Chunk chunk = run(blocks);
    for (size_t k = 0; k < blocks.size(); ++k) blocks[k].decodes = chunk.results[k] == 0;
  }

 private:
  static constexpr size_t kChunkBytes = size_t{64} << 20, kMostLanes = 8192;

  /// The three lie back to back, so that one copy takes the first two there and one the last two
  /// back.
  struct Chunk {
    uint8_t* values;
    Items words;
    int8_t* results;
  };

  [[nodiscard]] const Placement& bare() const { return code_.placement(Form::whole); }
  [[nodiscard]] Chunk chunk_in(const kernels::Handle& memory, size_t count) const {
    auto* const values = static_cast<uint8_t*>(memory.get());
    const Items words{values + count * value_bytes_, code_.word_bytes()};
    return {values, words, reinterpret_cast<int8_t*>(words.item(count))};
  }

  Chunk run(std::span<BlockCase> blocks) {
    const size_t count = blocks.size(), word_bytes = code_.word_bytes();
    const Chunk here = chunk_in(on_host_, count), there = chunk_in(on_device_, count);
    std::fill_n(here.words.data, count * word_bytes, 0);
    for (size_t k = 0; k < count; ++k) {
      blocks[k].received.store({bare(), Record{{here.words.item(k)}}}, zeros_);
      if (is_soft_)
        std::memcpy(here.values + k * value_bytes_, blocks[k].magnitudes().data(), value_bytes_);
    }
    try {
      device_->copy(there.values, here.values, count * (value_bytes_ + word_bytes), stream_.get());
      search_.search().decode({there.words, count, there.results, {there.values, true}},
                              scratch_.get(), stream_.get());
      device_->copy(here.words.data, there.words.data, count * (word_bytes + 1), stream_.get());
      device_->synchronize(stream_.get());
    } catch (...) {
      kernels::abandon(*device_, stream_.get());
      throw;
    }
    return here;
  }

  std::shared_ptr<kernels::Device> device_;
  const ProductCode& code_;
  bool is_soft_;
  CheckedSearch search_;
  ProductBlock zeros_{code_};
  size_t value_bytes_, bytes_each_, lanes_;
  kernels::Handle on_host_, on_device_, scratch_;
  kernels::Handle stream_;  // last, so that it is waited for before the memory goes
};

}  // namespace

std::unique_ptr<BlockSearch> make_staged_search(std::shared_ptr<kernels::Device> device,
                                                const ProductCode& code, const Options& options) {
  return std::make_unique<StagedSearch>(std::move(device), code, options);
}

}  // namespace hyperbms
