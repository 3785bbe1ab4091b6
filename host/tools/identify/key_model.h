#pragma once

#include "tools/identify/shift_register.h"

namespace hyperbms::flash {

/// How a register's stream falls on the words of a page. The key of a word, and so its remainder,
/// is then a linear function of a *seed*.
class KeyModel {
 public:
  enum class Path {
    through_word,  ///< the message and then the parity, wherever they lie
    from_word,     ///< the bytes of the page, from the word's first
    from_page,
  };
  enum class Packing {
    as_read,   ///< a byte takes eight bits in the order of the code
    reversed,  ///< in the opposite order
    planes,    ///< each of its bits has a stream of its own
  };

  /// The ring and the description must outlive it.
  KeyModel(const Remainders& ring, const Description& description, uint64_t polynomial, Path path,
           Packing packing);

  /// The reciprocal of f, as data sheets give it: it has x^k if a bit takes the one k before it.
  [[nodiscard]] uint64_t taps() const;
  [[nodiscard]] size_t seed_bits() const { return planes_ * degree_; }
  /// Whether no two seeds of a word have the same remainder.
  [[nodiscard]] bool is_unique() const { return is_unique_; }
  /// Finds the seed of a word from its remainder, where any of some positions may have a flip.
  [[nodiscard]] std::optional<Bits> seed_of(size_t word, const Bits& remainder,
                                            std::span<const int32_t> suspects = {}) const;
  void add_key(size_t word, const Bits& seed, uint8_t* page) const;

 private:
  /// Calls `visit(position in the word, offset in the page, index in the stream)` on each bit.
  template <class Visit>
  void for_each_bit(size_t word, Visit visit) const;

  const Remainders* ring_;
  const Description* description_;
  uint64_t polynomial_;
  Path path_;
  Packing packing_;
  size_t degree_, planes_;
  /// Bit i of a stream is the sum of those bits of its seed that x^i has modulo the polynomial.
  std::vector<uint32_t> powers_;
  std::vector<BinarySpan> spans_;  // for each word, of the remainders that the bits of a seed give
  bool is_unique_ = true;
};

}  // namespace hyperbms::flash
