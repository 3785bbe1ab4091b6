// The two solvers of a code that is given by its matrix. A syndrome has a byte for each check.
#pragma once

#include "code/stripe_matrix.h"
#include "decode/solver.h"

namespace hyperbms {

/// A generalized Reed-Solomon code is the cyclic one of 255 symbols with as many checks, in which
/// each row has the position of its point, and its symbols are scaled.
class CyclicForm {
 public:
  /// The matrix must outlive it.
  explicit CyclicForm(const StripeMatrix& matrix);

  [[nodiscard]] const StripeMatrix& matrix() const { return matrix_; }
  [[nodiscard]] const CodeModel& code() const { return code_; }
  [[nodiscard]] int32_t position(size_t row) const { return positions_[row]; }
  /// The row at a position, or -1.
  [[nodiscard]] int32_t row(size_t position) const { return rows_[position]; }
  /// The factor of a row in a byte of the cyclic code's syndrome.
  [[nodiscard]] Element check(size_t index, size_t row) const;

 private:
  const StripeMatrix& matrix_;
  CodeModel code_;
  std::vector<int32_t> positions_, rows_;
};

/// Takes the syndromes of the cyclic form, whose solver `cyclic` is.
std::shared_ptr<Solver> make_cyclic_form_solver(std::shared_ptr<const CyclicForm> form,
                                                std::shared_ptr<Solver> cyclic);

/// Takes the syndromes of StripeMatrix::check, and tries every set of one error, of two, and so on.
/// A word fails if two sets of the least size explain it.
std::shared_ptr<Solver> make_search_solver(const StripeMatrix& matrix);

/// Whether the rest of a word fixes the symbols in these rows.
bool can_fill(const StripeMatrix& matrix, std::span<const int32_t> erased);

}  // namespace hyperbms
