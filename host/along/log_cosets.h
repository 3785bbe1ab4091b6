#pragma once

#include <cstdint>
#include <numeric>
#include <utility>

namespace hyperbms::along {

/// Going from a point x to the next adds a constant *step* to the logarithm of c x^k. The multiples
/// of the step split the logarithms into cosets, and c decides in which coset the walk is, and
/// where in its period it starts.
class LogCosets {
 public:
  /// `step` is below `units`.
  LogCosets(uint32_t step, uint32_t units)
      : count_(std::gcd(step, units)),
        period_(units / count()),
        inverse_step_(inverse(step / count(), period())) {}

  [[nodiscard]] uint32_t count() const { return count_.value; }
  [[nodiscard]] uint32_t period() const { return period_.value; }

  /// Where the walk from a logarithm starts, in a table whose cosets lie `pitch` apart. Coset k
  /// there begins with the logarithm k.
  [[nodiscard]] constexpr uint32_t place_of(uint32_t log, uint32_t pitch) const {
    const uint32_t turns = count_.quotient(log);
    const uint32_t coset = log - turns * count_.value;
    const uint32_t steps = turns * inverse_step_;
    return coset * pitch + steps - period_.quotient(steps) * period_.value;
  }

 private:
  /// Below 2^16. It divides numbers below 2^16, or below its own square, by a multiplication.
  struct Divisor {
    explicit Divisor(uint32_t by) : value(by), reciprocal((uint64_t{1} << 48) / by + 1) {}
    [[nodiscard]] constexpr uint32_t quotient(uint32_t x) const { return x * reciprocal >> 48; }

    uint32_t value;
    uint64_t reciprocal;
  };

  /// By Euclid's algorithm, for a number that has no factor in common with the modulus.
  static uint32_t inverse(int64_t number, int64_t modulus) {
    int64_t factor = 1, next_factor = 0;
    for (int64_t rest = number, next_rest = modulus; next_rest != 0;) {
      const int64_t quotient = rest / next_rest;
      rest = std::exchange(next_rest, rest - quotient * next_rest);
      factor = std::exchange(next_factor, factor - quotient * next_factor);
    }
    return (factor + modulus) % modulus;
  }

  Divisor count_, period_;
  uint32_t inverse_step_;  // so many steps add the number of cosets to a logarithm
};

}  // namespace hyperbms::along
