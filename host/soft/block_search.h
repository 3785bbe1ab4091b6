// The search for the codeword of a product's block, which is all that differs between backends.
#pragma once

#include <span>
#include <utility>

#include "decode/backend.h"
#include "hyperbms/options.hpp"
#include "product/block.h"
#include "soft/value_layout.h"

namespace hyperbms {

/// A block on its way through a ProductDecoder.
class BlockCase {
 public:
  /// The last two are null if no block has soft values.
  BlockCase(const ProductCode& code, const ValueLayout* layout, const SoftKernels* kernels)
      : received(code), estimate(code), layout_(layout), kernels_(kernels) {}

  /// `values` are those of the word's record.
  void load(const StoredWord& word, SoftValues values) {
    received.load(word);
    estimate = received;
    values_ = values;
    word_ = word.index;
    is_gathered_ = false;
  }
  /// Gives what ValueLayout::gather does. A block that is a codeword seldom needs that.
  std::span<const float> magnitudes() {
    if (!std::exchange(is_gathered_, true)) layout_->gather(*kernels_, values_, word_, magnitudes_);
    return std::span(magnitudes_).first(magnitudes_.size() - SoftKernels::kGranule);
  }

  ProductBlock received, estimate;
  bool decodes = false;  ///< whether the estimate is a codeword that the search stands by

 private:
  const ValueLayout* layout_;
  const SoftKernels* kernels_;
  SoftValues values_;
  size_t word_ = 0;
  bool is_gathered_ = false;
  std::vector<float> magnitudes_;
};

/// It serves one thread.
class BlockSearch {
 public:
  virtual ~BlockSearch() = default;
  /// How many blocks it takes at once.
  [[nodiscard]] virtual size_t lanes() const { return 1; }
  /// Follows the BlockSchedule.
  virtual void search(std::span<BlockCase> blocks) = 0;
  /// Only says whether each is a codeword.
  virtual void check(std::span<BlockCase> blocks) = 0;
};

/// Makes one for each thread of a backend on the CPU. `kernels` may be null if there is no chase.
std::vector<std::unique_ptr<BlockSearch>> make_block_searches(const Backend& backend,
                                                              const ProductCode& code,
                                                              const Options& options,
                                                              const SoftKernels* kernels,
                                                              int threads);

}  // namespace hyperbms
