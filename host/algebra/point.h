#pragma once

#include <compare>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// A pair of exponents: the monomial X1^i X2^j, a cell of a word, or an entry of a syndrome table.
struct Point {
  int i = 0;
  int j = 0;

  /// Lexicographic, with X1 > X2.
  auto operator<=>(const Point&) const = default;  // NOLINT(modernize-use-nullptr)
  friend Point operator+(Point a, Point b) { return {a.i + b.i, a.j + b.j}; }
  friend Point operator-(Point a, Point b) { return {a.i - b.i, a.j - b.j}; }
};

/// Whether the monomial `a` divides the monomial `b`.
inline bool divides(Point a, Point b) { return a.i <= b.i && a.j <= b.j; }

/// Lex has X1 > X2. Graded compares total degrees first, and then has X2 > X1.
inline bool precedes(Order order, Point a, Point b) {
  if (order == Order::lex) return a < b;
  return Point{a.i + a.j, a.j} < Point{b.i + b.j, b.j};
}

}  // namespace hyperbms
