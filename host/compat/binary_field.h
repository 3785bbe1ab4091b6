#pragma once

#include <bit>

namespace hyperbms::compat {

/// The product modulo a binary polynomial, of elements that are written by the powers of its root.
constexpr unsigned product_modulo(unsigned polynomial, unsigned x, unsigned y) {
  const unsigned top = std::bit_floor(polynomial);
  unsigned product = 0;
  for (; y != 0; y >>= 1) {
    if ((y & 1) != 0) product ^= x;
    x <<= 1;
    if ((x & top) != 0) x ^= polynomial;
  }
  return product;
}

}  // namespace hyperbms::compat
