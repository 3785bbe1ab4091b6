// Linux has the syndrome of a word as its *values* at a^1 to a^2t, where a is the root of the
// field's polynomial, and the last bit of a word has the power 0.
#pragma once

#include <atomic>
#include <bitset>
#include <mutex>

#include "compat/family.h"

namespace hyperbms::compat {

inline constexpr int kMaxLinuxErrors = 64;
inline constexpr size_t kMaxParityBits = size_t{15} * kMaxLinuxErrors;

/// A BCH code in all its lengths, and the arithmetic of its values.
class BchFamily : public Family {
 public:
  /// The powers of the set bits of a word, or of its errors.
  using Terms = std::span<const uint32_t>;

  /// Throws if there is no such code.
  BchFamily(Spec spec, int m, int t);

  [[nodiscard]] unsigned polynomial() const { return polynomial_; }
  [[nodiscard]] unsigned square(unsigned value) const {
    return squares_[0][value & 0xff] ^ squares_[1][value >> 8];
  }
  /// Writes the 2t values of a word that has these terms. Other threads may write there too.
  void evaluate(Terms terms, unsigned* values) const;
  /// Finds the terms of a parity that has the odd ones of these values, as far as any has.
  [[nodiscard]] std::bitset<kMaxParityBits> parity_with(const unsigned* values) const;

 private:
  /// A parity, and the bits of its odd values.
  struct Equation {
    std::bitset<kMaxParityBits> values, parity;
    size_t pivot = 0;  ///< a bit of the values that no later equation has
  };

  [[nodiscard]] unsigned reduced(unsigned log) const { return log >= units_ ? log - units_ : log; }
  /// Brings a product of a logarithm and an exponent, both below `units_`, below twice that.
  [[nodiscard]] unsigned folded(unsigned log) const { return (log & units_) + (log >> m_); }
  [[nodiscard]] Equation eliminated(const unsigned* values) const;

  unsigned m_, t_, units_, polynomial_;
  size_t parity_bits_;
  std::vector<uint16_t> powers_;
  // Squaring is linear, so a table for each byte of a value will do.
  std::array<std::array<uint16_t, 256>, 2> squares_{};
  // Few programs give values, so the first call that does makes these.
  mutable std::once_flag has_equations_;
  mutable std::vector<Equation> equations_;
};

}  // namespace hyperbms::compat
