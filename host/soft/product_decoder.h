#pragma once

#include "product/hard_iterations.h"
#include "soft/settings.h"
#include "soft/value_layout.h"

namespace hyperbms {

/// Decodes the blocks of a product: by Chase-Pyndiah if it has reliabilities to flip bits by, and
/// otherwise by hard iterations. Either way only a block whose lines are all codewords counts. It
/// serves one thread.
class ProductDecoder {
 public:
  static constexpr int kDefaultIterations = 8;

  /// Makes one for each thread. `layout` is null if the jobs will have no soft values.
  static std::vector<ProductDecoder> make(const Backend& backend, const ProductCode& code,
                                          const Settings& settings, const ValueLayout* layout,
                                          const SoftKernels* kernels, int threads);

  void decode(const Job& job);
  void check(const Batch& batch, int8_t* results);

 private:
  ProductDecoder(const ProductCode& code, const std::array<LineEngine, 2>& engines,
                 Settings settings);

  bool decode_softly();
  bool has_too_many_dead_rows();
  bool decode_otherwise();
  [[nodiscard]] bool is_too_costly() const;

  const ProductCode* code_;
  Settings settings_;
  HardIterations hard_;
  ProductBlock received_, block_, other_;
  const ValueLayout* layout_ = nullptr;
  const SoftKernels* kernels_ = nullptr;
  std::unique_ptr<Turbo> turbo_;
  /// It stops once the decisions have been a codeword after so many turns in a row. With t = 1
  /// those lie so close together that the first one is often left again for a better.
  int settling_turns_ = 1;
  std::vector<float> magnitudes_;
  std::vector<size_t> row_changes_;
};

}  // namespace hyperbms
