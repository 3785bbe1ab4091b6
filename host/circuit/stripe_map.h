// In a stripe, row i holds symbol i of many Reed-Solomon words. Any k rows fix the others, each as
// a sum of those k times constants, so both encoding and restoring are one product with a matrix.
#pragma once

#include <span>
#include <vector>

#include "circuit/bit_matrices.h"
#include "code/code_model.h"

namespace hyperbms {

struct StripeMap {
  /// One pass over the columns takes up to this many rows, and sums up to this many.
  static constexpr size_t kMaxInputs = 20, kMaxOutputs = 8;

  struct Pass {
    uint32_t first_input, inputs, first_output, outputs, first_matrix;
  };

  /// The map to the rows in `lost`, which rise. The code must be Reed-Solomon over GF(256).
  StripeMap(const CodeModel& code, std::span<const int32_t> lost);

  std::vector<int32_t> inputs;
  /// First the `spare` rows, which are there and are only compared, and then the lost ones.
  std::vector<int32_t> outputs;
  size_t spare;
  std::vector<Pass> passes;  ///< by outputs, and then by inputs
  BitMatrices matrices;      ///< by pass, input and output
};

}  // namespace hyperbms
