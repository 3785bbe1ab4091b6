#pragma once

#include <array>
#include <span>
#include <utility>

#include "algebra/field.h"

namespace hyperbms::flash {

/// Berlekamp's steps for a binary code, which tell a word with a few flips from noise. A decoder
/// would do that too, but takes milliseconds to make, and there is one for each guess.
template <int kMostRoots>
class Locator {
 public:
  /// Takes the word's values at root, root^3, ..., until it has foretold two in a row.
  Locator(const Field& field, std::span<const Element> odd_syndromes) : field_(field) {
    Terms syndromes{}, auxiliary{1};
    int auxiliary_degree = 0, shift = 1;
    Element auxiliary_discrepancy = 1;
    for (int step = 1; step < 2 * std::ssize(odd_syndromes); step += 2, shift += 2) {
      syndromes[step - 1] = field.mul(syndromes[step / 2], syndromes[step / 2]);
      Element discrepancy = syndromes[step] = odd_syndromes[step / 2];
      for (int k = 1; k <= degree_; ++k) discrepancy ^= field.mul(terms_[k], syndromes[step - k]);
      foretold_ = discrepancy == 0 ? foretold_ + 1 : 0;
      if (is_settled()) return;
      if (discrepancy == 0) continue;
      const Terms before = terms_;
      const Element factor = field.div(discrepancy, auxiliary_discrepancy);
      for (int k = 0; k <= auxiliary_degree; ++k)
        terms_[k + shift] ^= field.mul(factor, auxiliary[k]);
      if (2 * degree_ >= step) continue;
      auxiliary = before;
      auxiliary_degree = std::exchange(degree_, step - degree_);
      auxiliary_discrepancy = discrepancy;
      shift = 0;
    }
  }

  [[nodiscard]] int degree() const { return degree_; }
  /// Whether it foretold two syndromes, which it can if the flips are two fewer than those.
  [[nodiscard]] bool is_settled() const { return foretold_ == 2; }

  /// Whether all its roots are in the field, which is so if it divides x^(2^m) - x.
  [[nodiscard]] bool splits() const {
    if (degree_ < 2 || terms_[degree_] == 0) return degree_ < 2;
    Terms power{0, 1};
    for (int squaring = 0; squaring < field_.degree(); ++squaring) {
      Terms square{};
      for (int k = 0; k < degree_; ++k) square[2 * k] = field_.mul(power[k], power[k]);
      // The reciprocal of the locator is monic, and has the inverses of its roots.
      for (int top = 2 * degree_ - 2; top >= degree_; --top) {
        const Element factor = square[top];
        for (int k = 0; k <= degree_; ++k) square[top - k] ^= field_.mul(factor, terms_[k]);
      }
      power = square;
    }
    return power == Terms{0, 1};
  }

 private:
  using Terms = std::array<Element, 2 * kMostRoots + 1>;

  const Field& field_;
  Terms terms_{1};
  int degree_ = 0, foretold_ = 0;
};

}  // namespace hyperbms::flash
