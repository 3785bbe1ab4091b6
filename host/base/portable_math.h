// Arithmetic that gives the same bits on every CPU and GPU. The operations of IEEE 754 do, since
// the build fuses none of them. A library's logarithm does not.
#pragma once

#include <bit>
#include <cfloat>
#include <cstdint>
#include <cstring>
#include <numbers>

#include "base/shared.h"

namespace hyperbms {

/// Does what std::bit_cast does, which nvcc takes through memory.
template <class To, class From>
HYPERBMS_SHARED To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// Gives log2 of a number that is not denormal, to 1e-9. Infinity gives 1024.
HYPERBMS_SHARED double portable_log2(double x) {
  const auto bits = same_bits<int64_t>(x);
  const int64_t exponent = (bits - same_bits<int64_t>(std::numbers::sqrt2 / 2)) >> 52;
  const auto rest = same_bits<double>(bits - (exponent << 52));
  const double s = (rest - 1) / (rest + 1), square = s * s;
  const double series =
      1 + square * (1 / 3.0 + square * (1 / 5.0 + square * (1 / 7.0 + square * (1 / 9.0))));
  return static_cast<double>(static_cast<int>(exponent)) + 2 * std::numbers::log2e * s * series;
}

/// Gives e^-x for x from 0 to 16, to a few parts in a million.
HYPERBMS_SHARED double portable_decay(double x) {
  constexpr int kHalvings = 8;
  const double small = x * (1.0 / (1 << kHalvings));
  double power = 1 - small * (1 - small * (1 / 2.0 - small * (1 / 6.0 - small * (1 / 24.0))));
  HYPERBMS_UNROLL_SHORT
  for (int k = 0; k < kHalvings; ++k) power *= power;
  return power;
}

/// Adds up floats that are not negative, with a result that does not depend on their order.
/// `for_each(take)` calls `take` on each. A double holds the sum exactly unless that is some 2^28
/// times the least term, and only then are they taken from the least up.
template <class ForEach>
HYPERBMS_SHARED double orderless_sum(ForEach for_each) {
  float least = FLT_MAX;
  double sum = 0;
  for_each([&](float term) {
    sum += term;
    least = term > 0 && term < least ? term : least;
  });
  if (sum <= 0x1p28 * least) return sum;

  sum = 0;
  HYPERBMS_KEEP_LOOP
  for (float next = least, current = 0; next > current;) {
    current = next;
    for_each([&](float term) {
      if (term == current) sum += term;
      if (term > current && (next == current || term < next)) next = term;
    });
  }
  return sum;
}

}  // namespace hyperbms
