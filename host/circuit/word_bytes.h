// A Placement turned around: for each word, the bytes of the record that it touches and what each
// of their bits is. Circuits are built from this alone, so bit order and packing end here.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "circuit/circuit.h"
#include "code/stored_code.h"

namespace hyperbms {

/// One bit of one symbol of a word.
struct SymbolBit {
  int32_t position = -1;  ///< negative for a bit that is no part of the word
  uint32_t bit = 0;

  [[nodiscard]] bool counts() const { return position >= 0; }
  auto operator<=>(const SymbolBit&) const = default;  // NOLINT(*-use-nullptr)
};

/// What the bits of a byte are to one word, by their weight.
using ByteRoles = std::array<SymbolBit, 8>;

/// Whether a byte is a symbol of eight bits, each at its own weight.
inline bool is_one_symbol(const ByteRoles& roles) {
  for (uint32_t bit = 0; bit < 8; ++bit) {
    if (roles[bit].position != roles[0].position || roles[bit].bit != bit) return false;
  }
  return true;
}

struct WordByte {
  uint32_t offset;  ///< in the record
  ByteRoles roles{};
};

/// The bytes that hold the lowest `symbol_bits` bits of the symbols at `positions` in one word,
/// each once, by rising offset.
std::vector<WordByte> bytes_of(const Placement& placement, size_t word,
                               std::span<const int32_t> positions, unsigned symbol_bits);

/// Up to Circuit::kSegment bytes of one word, which a circuit takes into adjacent slots.
struct Segment {
  std::vector<uint32_t> offsets;  ///< in the record, rising
  std::vector<ByteRoles> roles;
  /// Whether the bytes are one run, long enough to be transposed from where it lies.
  bool is_run = false;
};

/// Cuts the bytes of `bytes_of` into segments.
std::vector<Segment> segments_of(const Placement& placement, size_t word,
                                 std::span<const int32_t> positions, unsigned symbol_bits);

/// Neighbouring bytes in one part of a record, in each of which a word has the same bits.
struct Stretch {
  uint32_t offset;
  uint32_t length;
  uint8_t bits;
};

/// Lists all the stored bits of a word.
std::vector<Stretch> stretches_of(const StoredCode& code, const Placement& placement, size_t word);

}  // namespace hyperbms
