// In characteristic 2 a syndrome is a GF(2)-linear function of a word's bytes. These classes pack
// it into as many bits as the code has parity. In other fields a check takes two bytes, and only
// `pack` and `unpack` apply.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "circuit/linear_map.h"
#include "circuit/word_bytes.h"
#include "code/code_model.h"

namespace hyperbms {

/// A run of bits in a byte string that holds one member of a subfield of L.
struct SubfieldBits {
  uint32_t first_bit = 0;
  uint32_t bits = 0;
  /// Bit k is the coefficient of basis[k]. Only that element has the lowest bit of basis[k] set.
  std::array<Element, 16> basis{};
  bool is_polynomial_basis = false;

  /// The bits for a member of GF(q^degree).
  static SubfieldBits of(const CodeModel& code, int degree, uint32_t first_bit);

  void add(Element value, std::span<uint8_t> bytes) const;

  /// Reads the member from bytes that lie `step` apart.
  [[nodiscard]] constexpr Element read(const uint8_t* bytes, size_t step) const {
    if (is_polynomial_basis) {
      uint32_t run = 0;
      for (uint32_t k = 0; 8 * k < first_bit % 8 + bits; ++k)
        run |= uint32_t{bytes[(first_bit / 8 + k) * step]} << 8 * k;
      return static_cast<Element>(run >> first_bit % 8 & ((1U << bits) - 1));
    }
    Element value = 0;
    for (uint32_t k = 0, bit = first_bit; k < bits; ++k, ++bit) {
      value ^= basis[k] * (bytes[bit / 8 * step] >> bit % 8 & 1);
    }
    return value;
  }
};

class SyndromeBits {
 public:
  explicit SyndromeBits(const CodeModel& code);

  [[nodiscard]] const CodeModel& code() const { return code_; }
  [[nodiscard]] size_t bits() const { return checks_.back().first_bit + checks_.back().bits; }
  [[nodiscard]] size_t bytes() const { return (bits() + 7) / 8; }
  /// The bits of a symbol that count: log2(q).
  [[nodiscard]] unsigned symbol_bits() const { return symbol_bits_; }
  [[nodiscard]] const SubfieldBits& check(size_t index) const { return checks_[index]; }

  /// Adds the syndrome of `value` in `cell` to `bytes`.
  void add(Point cell, Element value, std::span<uint8_t> bytes) const;
  /// Adds the syndrome of one byte of a word to `bytes`.
  void add(const ByteRoles& roles, uint8_t value, std::span<uint8_t> bytes) const;
  /// Writes the packed form of one value for each check.
  void pack(std::span<const Element> syndrome, uint8_t* packed) const;
  /// Reads those values back, from bytes that lie `step` apart.
  void unpack(const uint8_t* bytes, size_t step, std::span<Element> syndrome) const;

  /// The map from some bytes of a word to the syndrome.
  [[nodiscard]] LinearMap of_bytes(std::span<const ByteRoles> roles) const;

  /// The map from the syndrome of a message to its parity, packed as a bare parity is.
  [[nodiscard]] LinearMap parity_map() const;

  /// The map from a syndrome to the symbols at `positions` that account for it, followed by a
  /// residue that is zero if they account for all of it. `output_bits` has the address of each of
  /// their bits in an output of `symbol_bytes` bytes. The positions' parity-check columns must be
  /// independent.
  [[nodiscard]] LinearMap solve_for(std::span<const int32_t> positions,
                                    std::span<const size_t> output_bits, size_t symbol_bytes) const;

 private:
  const CodeModel& code_;
  unsigned symbol_bits_;
  std::vector<SubfieldBits> checks_;
  size_t byte_checks_ = 0;  // the first checks, whose values are bytes as they are
};

}  // namespace hyperbms
