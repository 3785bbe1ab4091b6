// What lanes that keep an element in a *pair* of bytes need of a code. GFNI multiplies only in the
// field of algebra/byte_field.h, but that can serve any GF(2^m). A factor is a pair with some more
// bytes that are linear in it, and two factors are multiplied byte by byte. Such products may be
// summed. In the end their further bytes are folded into the first two, by another linear map.
//
// GF(65536) is a quadratic extension of GF(256). In a normal basis Y and Y + 1, a factor's third
// byte is the sum of the other two, and it folds into both times Y (Y + 1). That is Karatsuba's
// product.
//
// In any other field an element is a polynomial over GF(2), and its four bytes are its values at
// four points of GF(256). The fold is Montgomery's reduction: it adds the multiple of the field's
// modulus that makes the last two values zero, and divides by the polynomial M of those two points.
// So a pair stands for an element times M.
#pragma once

#include <array>
#include <vector>

#include "circuit/syndrome_bits.h"

namespace hyperbms::lockstep {

struct PairTables {
  /// A linear map to a pair from a byte, and from a pair, in the form that affine_form gives.
  using FromByte = std::array<uint64_t, 2>;
  using FromPair = std::array<FromByte, 2>;

  static constexpr bool is_tower(int field_degree) { return field_degree == 16; }

  explicit PairTables(const SyndromeBits& syndrome);

  FromPair from_element{}, to_element{};
  uint16_t one = 0;
  /// These give a factor's further bytes and fold them back. A tower needs only fold[0][0].
  FromPair extend{}, fold{};
  std::array<FromPair, 16> squarings{};  ///< entry k squares k times

  /// What the three bytes of the syndrome that may hold a check add to its value.
  std::vector<std::array<FromByte, 3>> checks;
  std::vector<uint16_t> check_at_bit;  ///< the index of the check that starts at a bit
};

}  // namespace hyperbms::lockstep
