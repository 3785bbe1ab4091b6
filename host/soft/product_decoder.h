#pragma once

#include "soft/block_search.h"

namespace hyperbms {

/// Decodes the blocks of a product. It takes them out of their records for a search, and puts back
/// the codewords that are within the limits. It serves one thread.
class ProductDecoder final : public Worker {
 public:
  /// The options are settled. `layout` and `kernels` are null if the jobs will have no soft values.
  ProductDecoder(const ProductCode& code, std::unique_ptr<BlockSearch> search, Options options,
                 const ValueLayout* layout, const SoftKernels* kernels);

  void decode(const Job& job) override;
  void check(const Batch& batch, int8_t* results) override;

 private:
  /// Loads as many blocks as the search takes, from the word `first` on.
  std::span<BlockCase> load(const Job& job, size_t first);
  void conclude(BlockCase& block, const Job& job, size_t index) const;
  [[nodiscard]] bool is_too_costly(BlockCase& block) const;

  std::unique_ptr<BlockSearch> search_;
  Options options_;
  const ValueLayout* layout_;
  std::vector<BlockCase> blocks_;
};

}  // namespace hyperbms
