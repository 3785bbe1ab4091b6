#include "algebra/linear_span.h"

#include <algorithm>

namespace hyperbms {

LinearSpan::LinearSpan(const Field& field, size_t dimension, size_t capacity)
    : field_(&field),
      dimension_(dimension),
      capacity_(capacity),
      rows_(capacity * work_size()),
      pivots_(capacity) {}

size_t LinearSpan::eliminate(std::span<const Element> vector, std::span<Element> work) const {
  std::fill(std::copy(vector.begin(), vector.end(), work.begin()), work.end(), 0);
  for (size_t k = 0; k < rank_; ++k) {
    // Row k is zero before its pivot, and involves only the first k + 1 vectors.
    const size_t pivot = pivots_[k];
    const auto row = std::span(rows_).subspan(k * work_size() + pivot, dimension_ + k + 1 - pivot);
    field_->add_multiple(work.subspan(pivot), field_->negate(work[pivot]), row);
  }
  size_t first = 0;
  while (first < dimension_ && work[first] == 0) ++first;
  return first;
}

bool LinearSpan::add(std::span<const Element> vector) {
  if (rank_ == capacity_) return false;
  const auto row = std::span(rows_).subspan(rank_ * work_size(), work_size());
  const size_t pivot = eliminate(vector, row);
  if (pivot == dimension_) return false;
  row[dimension_ + rank_] = field_->negate(1);
  const Element scale = field_->div(1, row[pivot]);
  for (Element& entry : row) entry = field_->mul(entry, scale);
  pivots_[rank_++] = pivot;
  return true;
}

const Element* LinearSpan::express(std::span<const Element> vector, std::span<Element> work) const {
  return eliminate(vector, work) == dimension_ ? work.data() + dimension_ : nullptr;
}

}  // namespace hyperbms
