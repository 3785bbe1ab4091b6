// What the additive FFT over GF(256) rests on. Number the field by a Cantor basis, and let s_i be
// z^2 + z applied i times. At the point with the number p it is the point with the number p >> i,
// so it is constant on each run of 2^i numbers. The products X_j of the s_i over the bits i of j
// have the degrees j, so they are a basis of the polynomials, and in that basis two neighbouring
// runs differ by one butterfly. See Lin, Chung and Han, "Novel Polynomial Basis and Its Application
// to Reed-Solomon Erasure Codes", FOCS 2014.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace hyperbms {

/// The points of the field that has this product, by their numbers.
template <class Product>
std::array<uint8_t, 256> cantor_points(Product product) {
  std::array<uint8_t, 256> points{};
  for (unsigned known = 1, next = 1; known < 256; known *= 2) {
    for (unsigned k = 0; k < known; ++k) points[known + k] = points[k] ^ next;
    for (unsigned z = 2; z < 256; ++z) next = (product(z, z) ^ z) == points[known] ? z : next;
  }
  return points;
}

/// The value of X_j at the point with this number.
template <class Product>
uint8_t cantor_value(const std::array<uint8_t, 256>& points, unsigned j, unsigned number,
                     Product product) {
  unsigned value = 1;
  for (; j != 0; j &= j - 1) value = product(value, points[number >> std::countr_zero(j)]);
  return value;
}

/// Adds the coefficient `from` to the lower one `to`.
struct CantorStep {
  uint8_t from, to;
};

/// The steps that take `count` coefficients from the powers to the basis X_j. They divide by the
/// highest s_i, and then both the quotient and the remainder by the next. A polynomial of a lower
/// degree needs only the steps from its own coefficients.
inline std::vector<CantorStep> cantor_steps(unsigned count) {
  std::vector<CantorStep> steps;
  for (unsigned i = 7; i > 0; --i) {
    for (unsigned from = count; from-- > 0;) {
      // s_i has the powers 2^k for which binomial(i, k) is odd.
      for (unsigned k = 0; (from >> i & 1) != 0 && k < i; ++k) {
        if ((k & i) == k) steps.push_back({uint8_t(from), uint8_t(from - (1U << i) + (1U << k))});
      }
    }
  }
  return steps;
}

}  // namespace hyperbms
