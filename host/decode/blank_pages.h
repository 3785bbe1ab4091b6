#pragma once

#include "code/code_model.h"

namespace hyperbms {

/// Erased flash reads as all ones, with a few bits flipped.
class BlankPages {
 public:
  /// Throws unless q is 2, 4, 16, 256 or 65536: otherwise all ones is no word.
  BlankPages(const CodeModel& code, int max_flips);

  /// If all ones is a codeword, ordinary decoding restores it and nothing is called blank.
  [[nodiscard]] bool all_ones_is_codeword() const { return all_ones_is_codeword_; }
  /// Whether at most `max_flips` of the word's bits are zero.
  [[nodiscard]] bool is_nearly_blank(const Batch& batch, size_t word) const;
  /// Sets every bit of every symbol.
  void restore(const Batch& batch, size_t word) const;

 private:
  /// The bits of a byte that belong to symbols.
  [[nodiscard]] uint8_t used_bits(Form form, size_t part, size_t byte) const;

  const CodeModel& code_;
  int max_flips_;
  bool all_ones_is_codeword_;
};

}  // namespace hyperbms
