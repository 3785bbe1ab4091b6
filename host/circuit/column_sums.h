// The checks with n1 = 0 do not tell rows apart. So the bytes of all rows are added up by column,
// which is plain exclusive-or, and only the sums are multiplied.
#pragma once

#include <map>
#include <vector>

#include "circuit/circuit_builder.h"
#include "circuit/syndrome_bits.h"

namespace hyperbms {

class ColumnSums {
 public:
  static constexpr uint32_t kNoSlot = 0;

  explicit ColumnSums(const SyndromeBits& syndrome);

  /// Whether this check comes from the sums.
  [[nodiscard]] bool serves(const Check& check) const {
    return pays_ && check.exponent.i == 0 && check.exponent.j != 0;
  }
  /// Gives each byte of a segment the slot that it is to be added to, or kNoSlot. All bytes in the
  /// same columns have one.
  std::vector<uint32_t> slots_for(CircuitBuilder& builder, const Segment& segment);
  /// Adds what a word's sums give to the syndrome at `output`, and forgets them.
  void flush(CircuitBuilder& builder, uint32_t output);

 private:
  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  bool pays_;
  std::map<ByteRoles, uint32_t> slots_;  // by roles with columns in place of positions
};

}  // namespace hyperbms
