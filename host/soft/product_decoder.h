#pragma once

#include "hyperbms/options.hpp"
#include "product/hard_iterations.h"
#include "soft/value_layout.h"

namespace hyperbms {

/// Decodes the blocks of a product: by Chase-Pyndiah if it has reliabilities to flip bits by, and
/// otherwise by hard iterations. Either way only a block whose lines are all codewords counts. It
/// serves one thread.
class ProductDecoder final : public Worker {
 public:
  static constexpr int kDefaultIterations = 8;

  /// Makes one for each thread. `layout` is null if the jobs will have no soft values.
  static std::vector<std::unique_ptr<Worker>> make(const Backend& backend, const ProductCode& code,
                                                   const Options& options,
                                                   const ValueLayout* layout,
                                                   const SoftKernels* kernels, int threads);

  /// `turbo` is null for hard iterations.
  ProductDecoder(const ProductCode& code, const std::array<LineEngine, 2>& engines, Options options,
                 const ValueLayout* layout, const SoftKernels* kernels,
                 std::unique_ptr<Turbo> turbo);

  void decode(const Job& job) override;
  void check(const Batch& batch, int8_t* results) override;

 private:
  bool decode_softly();
  bool has_too_many_dead_rows();
  bool decode_otherwise();
  [[nodiscard]] bool is_too_costly() const;

  const ProductCode* code_;
  Options options_;
  HardIterations hard_;
  ProductBlock received_, block_, other_;
  const ValueLayout* layout_;
  const SoftKernels* kernels_;
  std::unique_ptr<Turbo> turbo_;
  /// It stops once the decisions have been a codeword after so many turns in a row. With t = 1
  /// those lie so close together that the first one is often left again for a better.
  int settling_turns_;
  std::vector<float> magnitudes_;
  std::vector<size_t> row_changes_;
};

}  // namespace hyperbms
