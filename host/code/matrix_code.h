#pragma once

#include <optional>

#include "code/items.h"
#include "code/stripe_matrix.h"

namespace hyperbms {

/// A code of bytes that is given by its matrix, as other erasure coders have theirs. It is not
/// cyclic, and need not restore every loss of n - k symbols.
class MatrixCode final : public StoredCode {
 public:
  /// `items` are those that follow the word "rs".
  explicit MatrixCode(const ItemList& items);

  [[nodiscard]] const StripeMatrix& matrix() const { return matrix_; }

 private:
  StripeMatrix matrix_;
};

/// The spec of the code that has k of these factors for each row of its parity.
std::string matrix_spec(size_t k, std::span<const uint8_t> factors);

/// The matrix of a MatrixCode, or of Reed-Solomon over GF(256), be it punctured. Any other code
/// gives nothing.
std::optional<StripeMatrix> stripe_matrix_of(const StoredCode& code);

}  // namespace hyperbms
