// Inversion in GF(2^m) for lanes that have no instruction for it.
#pragma once

#include <bit>

#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// Itoh and Tsujii: x^(2^m - 2), by doubling the run of ones in the exponent of x^(2^ones - 1).
template <class Arithmetic, class Value>
HWY_INLINE Value inverse_by_powers(const Arithmetic& field, int degree, const Value& x) {
  Value power = x;
  for (int bit = static_cast<int>(std::bit_width<unsigned>(degree - 1)) - 2; bit >= 0; --bit) {
    power = field.mul(power, field.square_repeatedly(power, (degree - 1) >> (bit + 1)));
    if (((degree - 1) >> bit & 1) != 0) power = field.mul(field.square(power), x);
  }
  return field.square(power);
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
