// Encoding, restoring and checking a stripe are all one product: some rows, the *inputs*,
// times a matrix give others, the *outputs*. This is that product, as a backend supplies it.
#pragma once

#include <span>
#include <vector>

#include "circuit/bit_matrices.h"

namespace hyperbms {

/// A matrix, cut into passes over the columns whose sums fit in registers.
struct StripeMap {
  static constexpr size_t kMaxInputs = 20, kMaxOutputs = 8;

  struct Pass {
    uint32_t first_input, inputs, first_output, outputs, first_matrix;
  };

  /// `factors` has one for each input, output after output. `products` has the bit matrix of each
  /// of the 256 factors, in the one form that the kernels take.
  void assign(std::span<const uint8_t> factors, size_t input_count, const BitMatrices& products);

  size_t inputs = 0, outputs = 0;
  std::vector<Pass> passes;  ///< by outputs, and then by inputs
  BitMatrices matrices;      ///< by pass, input and output
};

template <class Byte>
using RowStarts = std::array<Byte*, 256>;
/// Null for every row: the `addends` of a product to which nothing is added.
inline constexpr RowStarts<const uint8_t> kNoRows{};

/// The rows of a product, from its first column on.
struct StripeRows {
  const uint8_t* const* inputs;
  /// For each output, a row to add to its sum, or null.
  const uint8_t* const* addends;
  /// Where each is written, which may be its addend. One that is null is a *check*: it is expected
  /// to be zero. The checks come first.
  uint8_t* const* outputs;
  /// If this is given, each output that is no check is its own addend. It is then replaced by its
  /// sum, but only in the columns that pass the checks. A column's result is the number of bytes
  /// that changed, or kFailed.
  int8_t* results = nullptr;
  /// Asks for the columns to come. The hardware follows too few rows at once to keep memory busy,
  /// but asking slows rows that are in the cache.
  bool prefetches = false;
};

/// A change to one row, of which some other rows each take a multiple.
struct RowChange {
  const uint8_t* before;  ///< null for zeros
  const uint8_t* after;
  std::span<const uint8_t> factors;
  uint8_t* const* rows;  ///< one for each factor
};

struct StripeKernels {
  bool takes_affine;  ///< which form of BitMatrices
  /// Returns whether every column passes the checks.
  bool (*multiply)(const StripeMap& map, const StripeRows& rows, size_t columns);
  /// `products` is as for a StripeMap.
  void (*add_multiples)(const BitMatrices& products, const RowChange& change, size_t columns);
  /// Sets a bit for each column in which a row is not zero, clears none, and counts those columns.
  /// `columns` is a multiple of 64.
  size_t (*mark_nonzero)(const uint8_t* row, size_t columns, uint64_t* bits);
};

/// The oracle, a byte at a time.
const StripeKernels& scalar_stripe_kernels();

}  // namespace hyperbms
