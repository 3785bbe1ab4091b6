// A key that went on after encoding is all that is left of a word modulo the generator g. If it
// comes from a register with the polynomial f, then f times the key is zero but at its *edges*: the
// two ends of the word, and where the word jumps in the register's stream. So f R lies in the span
// of a few powers of x, for the remainder R of every word, and that is linear in f.
#pragma once

#include <bitset>
#include <optional>
#include <span>
#include <vector>

#include "tools/identify/description.h"

namespace hyperbms::flash {

inline constexpr int kLongestRegister = 32;

/// Multiplies a remainder by x, modulo a polynomial over GF(2).
constexpr uint64_t times_x(uint64_t remainder, uint64_t polynomial) {
  return std::min(2 * remainder, 2 * remainder ^ polynomial);
}

/// A polynomial over GF(2), or a set of unknowns.
using Bits = std::bitset<1024>;

/// Solves linear equations over GF(2). Each vector has a *tag*, and tags add as their vectors do.
class BinarySpan {
 public:
  struct Tagged {
    Bits vector, tag;
  };

  /// Takes from a vector all that the span can.
  [[nodiscard]] Tagged reduce(Tagged sum) const;
  /// Adds a vector, unless it depends on the others. Then it gives the tag of that relation.
  std::optional<Bits> add(const Tagged& vector);
  [[nodiscard]] size_t rank() const { return rows_.size(); }

 private:
  std::vector<std::pair<size_t, Tagged>> rows_;  // each with a bit that no later one has
};

/// Polynomials modulo the generator of a BCH code, or of a weaker one if that is too long.
class Remainders {
 public:
  Remainders(Bch code, size_t word_bits);

  [[nodiscard]] size_t bits() const { return bits_; }
  [[nodiscard]] const Bits& of_power(size_t exponent) const { return powers_[exponent]; }
  [[nodiscard]] const Bits& of_position(size_t at) const { return powers_[word_bits_ - 1 - at]; }
  [[nodiscard]] Bits of_word(std::span<const uint8_t> bare) const;
  [[nodiscard]] Bits shifted(Bits remainder, int by) const;

 private:
  size_t word_bits_, bits_ = 0;
  Bits generator_;
  std::vector<Bits> powers_;
};

/// The remainders of keys that have the same edges, each given as the power of x that starts there.
struct KeyRemainders {
  std::vector<Bits> remainders;
  std::vector<size_t> edges;
};

/// Lists polynomials that may make most of these keys. The `stride` is 1 if the register's bits lie
/// in the word as they came. At 8 each bit of a byte follows the register by itself, which holds
/// for any order of the bits, but takes eight times the parity to see.
std::vector<uint64_t> guess_registers(const Remainders& ring, const KeyRemainders& keys,
                                      int stride);

}  // namespace hyperbms::flash
