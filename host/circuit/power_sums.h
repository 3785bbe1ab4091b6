// The syndromes of a Reed-Solomon code over GF(256) are power sums: of c y^j over all the symbols c
// and their locators y. The additive FFT of algebra/cantor_basis.h, transposed, finds the sums of
// c X_j(y) with few products, and each y^j is a sum of a few X_j.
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

  /// The sums of the runs, those of the field, and the symbols with a block between their segments.
  [[nodiscard]] uint32_t temporaries() const {
    return kPoints + Circuit::kRadix * high_terms_ + 3 * kPoints;
  }
  void add_word(CircuitBuilder& builder, std::span<const Segment> segments, uint32_t output);

 private:
  static constexpr uint32_t kPoints = 256;
  static constexpr uint32_t kRuns = kPoints / Circuit::kRadix;

  /// The matrix of a product with `factor`, as CircuitBuilder::wire takes it.
  [[nodiscard]] uint64_t times(Element factor) const;
  [[nodiscard]] LinearMap high_products() const;
  void add_powers(CircuitBuilder& builder, uint32_t output) const;

  const CodeModel& code_;
  uint32_t count_;       // of the sums
  uint32_t high_terms_;  // the values of j / kRadix
  std::array<uint8_t, kPoints> points_;
  std::array<uint8_t, kPoints> numbers_{};  // by element
};

}  // namespace hyperbms
