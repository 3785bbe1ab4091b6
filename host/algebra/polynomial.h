#pragma once

#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "algebra/field.h"
#include "algebra/point.h"

namespace hyperbms {

struct Term {
  Point monomial;
  Element coefficient;
};

/// Nonzero terms, the leading one first.
using Polynomial = std::pmr::vector<Term>;

inline Point lead(const Polynomial& f) { return f.front().monomial; }

/// L[X1, X2] under a monomial order. Every polynomial that it makes lives in `memory`.
class PolynomialRing {
 public:
  PolynomialRing(const Field& field, Order order, std::pmr::memory_resource* memory)
      : field_(field), order_(order), memory_(memory) {}

  [[nodiscard]] Polynomial one() const;
  /// X^shift * f.
  [[nodiscard]] Polynomial shifted(const Polynomial& f, Point shift) const;
  /// f -= factor * X^shift * g.
  void subtract_multiple(Polynomial& f, Element factor, Point shift, const Polynomial& g) const;
  /// Reduces the tail of each of the monic polynomials by the others, to their normal forms.
  void interreduce(std::span<Polynomial> basis) const;

  /// f(a^log_x1, a^log_x2).
  [[nodiscard]] Element evaluate(const Polynomial& f, int log_x1, int log_x2) const;

 private:
  const Field& field_;
  Order order_;
  std::pmr::memory_resource* memory_;
};

/// Gives text such as "X1 + a^8*X2 + a^7".
std::string to_string(const Field& field, const Polynomial& f);

}  // namespace hyperbms
