#pragma once

#include "circuit/syndrome_bits.h"
#include "decode/backend.h"

namespace hyperbms {

/// Scalar syndromes and the reference BMS, for every code. The order of BMS changes no result.
const Backend& reference_backend(Order order = Order::lex);

/// Screens one word after another, by their values at the checks.
class ScalarScreener : public Screener {
 public:
  explicit ScalarScreener(const CodeModel& code)
      : bits_(code), syndrome_(code.checks().size()), packed_(bits_.bytes()) {}
  void screen(const Batch& batch, Suspects& suspects) final;

 private:
  /// Writes a word's value at each check, which it may leave undone if it returns that all are
  /// zero.
  virtual bool is_codeword(const Batch& batch, size_t word, std::span<Element> syndrome);

  SyndromeBits bits_;
  std::vector<Element> syndrome_;
  std::vector<uint8_t> packed_;
};

}  // namespace hyperbms
