// The syndromes of a Reed-Solomon code over GF(256) are power sums: of c y^j over all the symbols c
// and their locators y. A transposed additive FFT finds them with few products.
//
// Number the field by a Cantor basis, and let s_i be z^2 + z applied i times. It is constant on
// each run of 2^i numbers. The products X_j of the s_i over the bits i of j have the degrees j, so
// they are a basis of the polynomials, and the sums of c X_j(y) over two runs combine in one
// butterfly. Each y^j is then a sum of a few X_j. See Lin, Chung and Han, "Novel Polynomial Basis
// and Its Application to Reed-Solomon Erasure Codes", FOCS 2014.
#pragma once

#include <array>

#include "circuit/circuit_builder.h"
#include "circuit/syndrome_bits.h"

namespace hyperbms {

/// Builds that circuit, by the same calls as RowFactoring.
class PowerSums {
 public:
  /// Whether the code's checks are one run, and each byte of these words is one symbol.
  static bool suits(const CodeModel& code, std::span<const std::vector<Segment>> words);

  explicit PowerSums(const SyndromeBits& syndrome);

  [[nodiscard]] uint32_t temporaries() const { return kPoints + Circuit::kRadix * high_terms_; }
  void add_word(CircuitBuilder& builder, std::span<const Segment> segments, uint32_t output);

 private:
  static constexpr uint32_t kPoints = 256;
  static constexpr uint32_t kRuns = kPoints / Circuit::kRadix;

  /// The matrix of a product with `factor`, as CircuitBuilder::wire takes it.
  [[nodiscard]] uint64_t times(Element factor) const;
  void spread(CircuitBuilder& builder, std::span<const Segment> segments) const;
  [[nodiscard]] LinearMap high_products() const;
  void add_powers(CircuitBuilder& builder, uint32_t output) const;

  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  uint32_t count_;       // of the sums
  uint32_t high_terms_;  // the values of j / kRadix
  std::array<Element, kPoints> points_{};
  std::array<uint8_t, kPoints> numbers_{};  // by element
};

}  // namespace hyperbms
