// In a stripe, row i holds symbol i of many words of bytes. The last m rows are the parity, each a
// sum of the k rows of data times constants. Those constants are the stripe's matrix.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "code/code_model.h"

namespace hyperbms {

class StripeMatrix {
 public:
  static constexpr size_t kMaxRows = 256;

  /// `factors` has k for each row of the parity. The field is GF(256), and its elements are the
  /// stored bytes.
  StripeMatrix(Field field, size_t k, std::vector<uint8_t> factors);
  /// The matrix of a Reed-Solomon code over GF(256), of whose symbols the first n are stored.
  StripeMatrix(const CodeModel& code, size_t n);

  [[nodiscard]] const Field& field() const { return field_; }
  [[nodiscard]] size_t n() const { return n_; }
  [[nodiscard]] size_t k() const { return k_; }
  [[nodiscard]] size_t m() const { return n_ - k_; }
  /// The element that a stored byte stands for, and the other way round.
  [[nodiscard]] Element element(uint8_t byte) const { return elements_[byte]; }
  [[nodiscard]] uint8_t byte(Element element) const { return bytes_[element]; }

  [[nodiscard]] std::span<const uint8_t> factors() const { return factors_; }
  /// An entry of the parity-check matrix: the factors, and then the identity.
  [[nodiscard]] Element check(size_t parity, size_t row) const {
    return row < k_ ? factors_[parity * k_ + row] : static_cast<Element>(row - k_ == parity);
  }

  /// Whether this is a generalized Reed-Solomon code. Each row then has a point of its own and a
  /// scale, and the sum over a word of symbol * scale * point^i is zero for each i below m. Any k
  /// rows fix the others. No point is zero, unless there are 256.
  [[nodiscard]] bool is_reed_solomon() const { return !points_.empty(); }
  /// Whether it is one that the algebraic decoder takes. The errors in another are searched for.
  [[nodiscard]] bool has_cyclic_form() const { return is_reed_solomon() && n() < kMaxRows; }
  /// The most that are found in one column. A search stops at the size with over 40,000 sets.
  [[nodiscard]] size_t most_errors_of_column() const;
  [[nodiscard]] std::span<const uint8_t> points() const { return points_; }
  [[nodiscard]] std::span<const uint8_t> scales() const { return scales_; }

  /// For Reed-Solomon: the factors by which k rows of `inputs` give each of `outputs`, output after
  /// output.
  [[nodiscard]] std::vector<uint8_t> interpolate(std::span<const int32_t> inputs,
                                                 std::span<const int32_t> outputs) const;

 private:
  void recognize_reed_solomon();
  [[nodiscard]] std::vector<uint8_t> parity_from_points() const;
  /// The product of the distances from a row's point to those of the other rows from `first` on.
  [[nodiscard]] Element distances(size_t row, size_t first) const;

  Field field_;
  size_t n_, k_;
  std::array<uint8_t, 256> elements_{}, bytes_{};
  std::vector<uint8_t> factors_, points_, scales_;
};

}  // namespace hyperbms
