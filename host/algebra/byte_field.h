// GF(256) modulo x^8 + x^4 + x^3 + x + 1, the one field that GFNI multiplies in. A code over that
// field or a part of it is carried there by an isomorphism, which is a bit matrix like any other.
#pragma once

#include <array>
#include <cstdint>

#include "algebra/field.h"

namespace hyperbms {

constexpr uint8_t byte_product(unsigned a, unsigned b) {
  unsigned product = 0;
  for (; b != 0; b /= 2, a = 2 * a ^ (a >= 0x80 ? 0x11b : 0)) product ^= b % 2 * a;
  return product;
}

class ByteField {
 public:
  explicit ByteField(const Field& field);

  /// The byte that stands for an element; zero for a number that is past the field.
  [[nodiscard]] uint8_t byte(unsigned element) const { return bytes_[element]; }
  /// The element that a byte stands for. This is linear on all bytes, so that it has a matrix.
  [[nodiscard]] Element element(uint8_t byte) const { return elements_[byte]; }
  [[nodiscard]] bool is_member(uint8_t x) const { return byte(element(x)) == x; }

 private:
  std::array<uint8_t, 256> bytes_{}, elements_{};
};

}  // namespace hyperbms
