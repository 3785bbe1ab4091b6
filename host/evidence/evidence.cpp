#include "evidence/evidence.h"

#include <algorithm>
#include <cmath>

#include "code/hamming_code.h"

namespace hyperbms {

double log2_binomial(size_t n, size_t k) {
  double bits = 0;
  for (size_t j = 0; j < std::min(k, n); ++j)
    bits += std::log2(static_cast<double>(n - j) / static_cast<double>(j + 1));
  return bits;
}

double log2_sphere(size_t symbols, int q, size_t errors) {
  return log2_binomial(symbols, errors) + static_cast<double>(errors) * std::log2(q - 1);
}

double log2_ball(size_t symbols, int q, size_t errors) {
  errors = std::min(errors, symbols);
  // The inner spheres are added as shares of the outermost, which no double could hold.
  double share = 1, sum = 1;
  for (size_t outer = errors; outer > 0; --outer) {
    share *= static_cast<double>(outer) / static_cast<double>(symbols - outer + 1) / (q - 1);
    sum += share;
  }
  return log2_sphere(symbols, q, errors) + std::log2(sum);
}

double check_bits(const StoredCode& code) {
  // Half of a Hamming word's parity repeats the other half.
  if (const auto* hamming = code.as<HammingCode>())
    return static_cast<double>(hamming->number_bits() + 1);
  return static_cast<double>(code.n() - code.k()) * std::log2(code.q());
}

double word_evidence(const StoredCode& code, size_t errors, size_t erased_bits) {
  return check_bits(code) - static_cast<double>(erased_bits) -
         log2_ball(code.n(), code.q(), errors);
}

bool is_weak(const StoredCode& code, int flips) {
  return word_evidence(code, code.t()) - flips < kSureBits;
}

bool leaves_no_check(const StoredCode& code, size_t erasures) {
  return erasures > 0 && erasures >= code.n() - code.k();
}

/// A poor link is taken to fail half of its words, and to give any number of errors up to t alike.
/// But words that all have t errors are no noise either, if so much noise would have had failures.
RunEvidence::RunEvidence(const StoredCode& code) {
  const double within_t = std::max(word_evidence(code, code.t()), 0.0) / 2;
  for (int errors = 0; errors <= code.t(); ++errors) {
    const double bits = check_bits(code) - log2_sphere(code.n(), code.q(), errors);
    by_errors_.push_back(std::max(bits - std::log2(2 * (code.t() + 1)), within_t));
  }
}

}  // namespace hyperbms
