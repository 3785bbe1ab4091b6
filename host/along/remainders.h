// The syndrome of a binary word as remainders, the way a CRC is computed.
//
// Up to 64 neighbouring cells of a row are a *piece*: a polynomial P(z) over GF(2). At a check its
// value is P(z) times the value of its first cell, with the check's root for z. If that factor is
// itself a polynomial in z, then the whole word is a sum of carry-less products, modulo the root's
// minimal polynomial. Checks with different minimal polynomials share one such sum, modulo their
// product, so a code with one row has only one. A check that does not tell columns apart needs just
// the parity of a piece.
#pragma once

#include <compare>
#include <optional>
#include <span>
#include <vector>

#include "circuit/syndrome_bits.h"

namespace hyperbms::along {

/// A polynomial over GF(2), 64 coefficients to a limb, the lowest first.
using Limbs = std::vector<uint64_t>;

struct Modulus {
  Limbs low;              ///< without the leading term, if that would take a limb of its own
  bool leads_past_limbs;  ///< that it would
  uint64_t inverse;       ///< modulo z^64, for Montgomery's reduction
  int degree;
};

class Remainders {
 public:
  /// Nothing unless the code is binary, and each of its checks has one of the forms above.
  static std::optional<Remainders> of(const SyndromeBits& syndrome, BitOrder order);

  [[nodiscard]] const std::vector<Modulus>& moduli() const { return moduli_; }
  /// The limbs that all the moduli have together.
  [[nodiscard]] size_t limbs() const;
  [[nodiscard]] bool needs_parities() const { return !by_parity_.empty(); }

  /// Where a piece starts, as its factors need it, if the bit `bit` of its 8 bytes is `cell`.
  [[nodiscard]] Point first_cell(Point cell, int bit) const;
  /// Gives each piece, by its first cell, a factor of limbs() limbs.
  [[nodiscard]] Limbs factors(std::span<const Point> pieces) const;

  /// Maps the bytes of the reduced sums, each as long as its modulus needs, to the syndrome.
  [[nodiscard]] LinearMap to_syndrome() const;
  /// Adds what an odd piece in this row gives to the checks that need parities.
  void add_parity(int row, std::span<uint8_t> syndrome) const;

 private:
  /// Either all the checks that do not tell rows apart, or some that do and fit in one limb.
  using Sum = std::vector<size_t>;

  Remainders(const SyndromeBits& syndrome, BitOrder order)
      : syndrome_(&syndrome), high_first_(order == BitOrder::high_first) {}
  [[nodiscard]] Element root(size_t check) const;
  [[nodiscard]] int wrapped(int column) const;
  /// How many times z takes column 0 to this one.
  [[nodiscard]] int power_of(int column) const { return wrapped(high_first_ ? -column : column); }
  /// The column that the lowest bit of a remainder stands for: one end of the parity. With one row,
  /// the remainder of a message is then its parity.
  [[nodiscard]] int anchor() const;
  /// Multiplies the checks' minimal polynomials, with one more limb if the product ends on one.
  [[nodiscard]] Limbs product(const Sum& checks) const;
  [[nodiscard]] int degree(const Sum& checks) const;
  /// These write the factor of piece k from `factors[k * limbs()]` on.
  void write_powers(const Modulus& modulus, std::span<const Point> pieces, uint64_t* factors) const;
  void write_residues(const Sum& checks, std::span<const Point> pieces, uint64_t* factors) const;

  const SyndromeBits* syndrome_;
  bool
      high_first_;  // the bytes of a piece are then reversed, and its columns fall as its bits rise
  std::vector<Sum> sums_;
  std::vector<Modulus> moduli_;  // one for each
  std::vector<size_t> by_parity_;
};

}  // namespace hyperbms::along
