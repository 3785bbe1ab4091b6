#include "compat/bch_values.h"

namespace hyperbms::compat {

BchFamily::BchFamily(Spec spec, int m, int t)
    : Family(std::move(spec)), m_(m), t_(t), units_((1U << m) - 1), powers_(units_) {
  const Code shortest(spec_for(1));
  polynomial_ = static_cast<unsigned>(shortest.polynomial());
  parity_bits_ = shortest.n() - 1;
  for (unsigned log = 0, power = 1; log < units_; ++log) {
    powers_[log] = static_cast<uint16_t>(power);
    power *= 2;
    if (power > units_) power ^= polynomial_;
  }
  for (size_t bit = 0; bit < m_; ++bit) {
    std::array<uint16_t, 256>& squares = squares_[bit / 8];
    const size_t weight = size_t{1} << bit % 8;
    for (size_t lower = 0; lower < weight; ++lower)
      squares[weight + lower] = squares[lower] ^ powers_[2 * bit];
  }
}

void BchFamily::evaluate(Terms terms, unsigned* values) const {
  const size_t t = t_;
  std::array<unsigned, 2 * kMaxLinuxErrors> all;
  for (size_t k = 0; k < t; ++k) {
    unsigned sum = 0;
    for (const uint32_t term : terms) sum ^= powers_[reduced(folded(term * (2 * k + 1)))];
    all[2 * k] = sum;
  }
  for (size_t k = 0; k < t; ++k) all[2 * k + 1] = square(all[k]);
  for (size_t k = 0; k < 2 * t; ++k)
    std::atomic_ref(values[k]).store(all[k], std::memory_order_relaxed);
}

/// Takes the known equations off some values, and sums their parities.
BchFamily::Equation BchFamily::eliminated(const unsigned* values) const {
  Equation rest;
  for (size_t k = 0; k < t_; ++k) {
    for (size_t bit = 0; bit < m_; ++bit)
      rest.values[k * m_ + bit] = (values[2 * k] >> bit & 1) != 0;
  }
  for (const Equation& known : equations_) {
    if (!rest.values[known.pivot]) continue;
    rest.values ^= known.values;
    rest.parity ^= known.parity;
  }
  return rest;
}

std::bitset<kMaxParityBits> BchFamily::parity_with(const unsigned* values) const {
  std::call_once(has_equations_, [this] {
    equations_.reserve(parity_bits_);
    for (uint32_t term = 0; term < parity_bits_; ++term) {
      std::array<unsigned, 2 * kMaxLinuxErrors> own;
      evaluate({&term, 1}, own.data());
      // No parity is a codeword, so something is left.
      Equation equation = eliminated(own.data());
      equation.parity.flip(term);
      while (!equation.values[equation.pivot]) ++equation.pivot;
      equations_.push_back(equation);
    }
  });
  return eliminated(values).parity;
}

}  // namespace hyperbms::compat
