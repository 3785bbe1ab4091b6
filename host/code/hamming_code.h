// The Hamming code of NAND flash. The bit of value 2^b in byte i of a sector has the *number*
// 8 i + b. Each bit j of that number cuts the sector in two *halves*, the bits whose number has j
// set and the others, and the parity has the sum of each half. So one wrong bit changes one sum of
// every pair, and those spell its number.
#pragma once

#include <optional>

#include "code/code_model.h"
#include "code/items.h"

namespace hyperbms {

class HammingCode final : public StoredCode {
 public:
  /// Bit k of a syndrome stands for symbol k of the parity.
  static constexpr size_t kSyndromeBytes = 3;

  /// `items` are those that follow the word "hamming".
  explicit HammingCode(const ItemList& items);

  /// The cyclic Hamming code that has a check for each bit of a number, and one for the weight.
  [[nodiscard]] const CodeModel& base() const { return base_; }
  [[nodiscard]] size_t number_bits() const { return halves_.size(); }
  /// The symbol of the parity that sums the bits whose number has j set, or the others.
  [[nodiscard]] unsigned symbol_of(size_t j, bool is_set) const {
    return is_set ? halves_[j].set : halves_[j].others;
  }
  /// The position of the bit with a number, and the other way round.
  static constexpr size_t renumbered(size_t index) { return index ^ 7; }

  /// The parity of a message whose set bits have numbers with this exclusive-or.
  [[nodiscard]] uint32_t parity_of(size_t numbers, bool has_odd_weight) const;
  /// The syndrome of one wrong bit.
  [[nodiscard]] uint32_t column(size_t position) const {
    return position < k() ? parity_of(renumbered(position), true) : 1U << (position - k());
  }
  /// The position whose column this is, if there is one.
  [[nodiscard]] std::optional<int32_t> position_of(uint32_t syndrome) const;

 private:
  /// Where the parity has the sums of two halves.
  struct Halves {
    unsigned set, others;
  };

  std::vector<Halves> halves_;  // by j
  CodeModel base_;
};

}  // namespace hyperbms
