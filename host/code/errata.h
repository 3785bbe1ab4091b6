#pragma once

#include <cstddef>
#include <cstdint>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// The result of a word with so many changes, or with kFailed.
constexpr int8_t result_of(int changes) {
  return static_cast<int8_t>(changes < INT8_MAX ? changes : INT8_MAX);
}

/// What solving found for some words: for each, that it failed, or the symbols to change. The table
/// has a column for each word, so that lockstep writes it a vector at a time. The functions are
/// those of its first word.
struct Errata {
  /// A solver may write this many words past its last, so a table's words are solved in order.
  static constexpr size_t kOverrun = 64;

  int32_t* table = nullptr;
  size_t pitch = 0;  ///< from one row to the next

  /// The rows of a table for words with at most this many changes.
  static constexpr size_t rows(size_t changes) { return 2 + 2 * changes; }
  [[nodiscard]] constexpr Errata from(size_t word) const { return {table + word, pitch}; }

  /// The number of changes, which may be 0; or kFailed.
  [[nodiscard]] constexpr int32_t& count() const { return table[0]; }
  /// The first so many changes are errors, and the others are at erased positions.
  [[nodiscard]] constexpr int32_t& errors() const { return table[pitch]; }
  [[nodiscard]] constexpr int32_t& position(size_t k) const { return table[(2 + 2 * k) * pitch]; }
  /// The symbol to subtract at that position. It is never zero.
  [[nodiscard]] constexpr int32_t& change(size_t k) const { return table[(3 + 2 * k) * pitch]; }

  constexpr void fail() const { count() = kFailed; }  // NOLINT(*-signed-char-misuse): a number
  /// Says that the first `errors` entries are all that there is so far.
  constexpr void set_errors(int32_t found) const { count() = errors() = found; }
  constexpr void set(size_t k, int32_t at, int32_t symbol) const {
    position(k) = at, change(k) = symbol;
  }
  /// An erased symbol that happens to be right is no change, and is left out.
  constexpr void add_erasure(int32_t at, int32_t symbol) const {
    set(count(), at, symbol);
    count() += symbol != 0 ? 1 : 0;
  }
};

}  // namespace hyperbms
