// One word at a time, one symbol at a time: the plain twins of the vector kernels.
#pragma once

#include <span>
#include <vector>

#include "code/code_model.h"
#include "code/messages.h"

namespace hyperbms {

/// The bits of a symbol to flip, to subtract the field element `error` from it.
Symbol change_for(const CodeModel& code, Symbol received, Element error);

/// The word's value at each check.
void compute_syndrome(const CodeModel& code, const StoredWord& word, std::span<Element> syndrome);

/// Throws, naming the place, if a symbol in one part of the words is not below q. The
/// message counts the items from `first`.
void scan_symbols(const StoredCode& code, Items items, size_t symbols, size_t count, size_t first);
/// Whether the bits of a symbol have room for a value that is not below q.
inline bool has_spare_values(const StoredCode& code) {
  return code.q() != 1 << code.packing().bits;
}
/// Scans the symbols only if they could be invalid.
inline void require_valid_symbols(const StoredCode& code, const Items& items, size_t symbols,
                                  size_t count, size_t first = 0) {
  if (has_spare_values(code)) scan_symbols(code, items, symbols, count, first);
}

/// The systematic encoder for any field.
class ScalarEncoder final : public BatchEncoder {
 public:
  explicit ScalarEncoder(const CodeModel& code);
  void encode(const Batch& batch, const Items& messages) override;

 private:
  const CodeModel& code_;
  std::vector<Element> syndrome_;
  std::vector<Element> work_;
};

}  // namespace hyperbms
