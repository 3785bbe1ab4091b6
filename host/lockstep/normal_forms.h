// As a function of the bits of z, z^k is a polynomial whose monomials are sets of at most
// popcount(k) bits: its algebraic normal form. These are the coefficients.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "algebra/field.h"

namespace hyperbms::lockstep {

constexpr size_t binomial(int n, int k) {
  size_t count = 1;
  for (int taken = 0; taken < k && count != 0; ++taken) count = count * (n - taken) / (taken + 1);
  return count;
}

/// Sets of bits are listed by size, and those of one size by their value as a number. So the sets
/// of the lowest bits come first, and those that add the next bit follow in the same order.
class NormalForms {
 public:
  NormalForms(const Field& field, int degree);

  /// The most bits in a power up to `degree`.
  static int order(int degree);
  /// The power that has that many, if it is more than 2 and no other up to `degree` + 1 has; else
  /// 0.
  static int lone_heavy_power(int degree);
  /// How many sets of fewer than `size` of the bits there are.
  static size_t sets_below(int bits, int size);

  [[nodiscard]] std::span<const Element> of_power(int power) const { return forms_[power]; }

 private:
  std::vector<std::vector<Element>> forms_;
};

}  // namespace hyperbms::lockstep
