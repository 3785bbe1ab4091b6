#pragma once

#include <span>
#include <vector>

#include "algebra/field.h"

namespace hyperbms {

/// The span of a growing list of independent vectors, in echelon form. It allocates only when it
/// is constructed.
class LinearSpan {
 public:
  /// Room for `capacity` vectors with `dimension` entries.
  LinearSpan(const Field& field, size_t dimension, size_t capacity);

  [[nodiscard]] size_t rank() const { return rank_; }
  void clear() { rank_ = 0; }
  /// Forgets the vector that was kept last.
  void drop_last() { --rank_; }

  /// Keeps `vector` if it is independent of those kept and there is room, and says whether it did.
  bool add(std::span<const Element> vector);

  /// The entries that `express` needs in its `work`.
  [[nodiscard]] size_t work_size() const { return dimension_ + capacity_; }

  /// The coefficients of `vector` on the vectors kept, as a part of `work`; null if it lies outside
  /// their span.
  const Element* express(std::span<const Element> vector, std::span<Element> work) const;
  /// What is left of `vector` beside the span, as a part of `work`. That is a linear function.
  std::span<const Element> remainder(std::span<const Element> vector,
                                     std::span<Element> work) const {
    eliminate(vector, work);
    return work.first(dimension_);
  }

 private:
  /// Leaves in `work` what remains of `vector`, then the combination that was taken from it.
  /// Returns the place of the first nonzero entry that remains, or `dimension_`.
  size_t eliminate(std::span<const Element> vector, std::span<Element> work) const;

  const Field* field_;
  size_t dimension_;
  size_t capacity_;
  size_t rank_ = 0;
  std::vector<Element> rows_;  // each: an echelon vector, then minus its coefficients
  std::vector<size_t> pivots_;
};

}  // namespace hyperbms
