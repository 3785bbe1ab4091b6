// Codes that are made from BCH and Reed-Solomon codes, and decoded by their solvers.
#pragma once

#include "code/code_model.h"

namespace hyperbms {

/// A code that stores one more parity symbol than its base, or fewer. The positions that the two
/// share are the same.
class ModifiedCode final : public StoredCode {
 public:
  /// The spec is extended or punctured.
  explicit ModifiedCode(const Spec& spec);

  [[nodiscard]] const CodeModel& base() const { return base_; }
  /// Whether its last bit makes the weight even. If not, the end of the base's parity is missing.
  [[nodiscard]] bool is_extended() const { return n() > base_.n(); }
  /// Where the words of the base lie in records that have this placement.
  [[nodiscard]] Placement base_placement(const Placement& placement) const;

 private:
  CodeModel base_;
};

/// A matrix, called a *block*, whose rows are words of one code and whose columns are words of
/// another. Both are *lines*.
class ProductCode final : public StoredCode {
 public:
  /// The two directions, as indices.
  static constexpr size_t kRows = 0, kColumns = 1;

  ProductCode(const Spec& rows, const Spec& columns);

  /// The code of the lines in one direction.
  [[nodiscard]] const StoredCode& line(size_t direction) const { return *lines_[direction]; }

 private:
  std::array<std::shared_ptr<const StoredCode>, 2> lines_;
};

/// Makes the code that a string names, of whichever kind.
std::shared_ptr<const StoredCode> make_code(std::string_view text);

/// The abelian code whose syndromes a code has. It must be no product, and have no matrix.
const CodeModel& base_of(const StoredCode& code);

inline bool is_extended(const StoredCode& code) { return code.n() > base_of(code).n(); }
inline bool is_punctured(const StoredCode& code) {
  return code.as<ModifiedCode>() != nullptr && !is_extended(code);
}

}  // namespace hyperbms
