// The digest of a word with one row: its syndrome by Horner's rule, whose tables do not grow with
// the word. An element is one or two bytes, so a constant factor is 1 x 1 or 2 x 2 bit matrices.
#pragma once

#include "along/digest.h"
#include "circuit/bit_matrices.h"

namespace hyperbms::along {

struct HornerMap {
  /// This many checks advance together, since each step of one waits for its last.
  static constexpr size_t kChains = 4;

  /// Takes up to eight symbols out of 16 bytes: a shuffle gives each the two bytes that hold it,
  /// and a product shifts it to their top.
  struct alignas(32) Picking {
    std::array<uint8_t, 16> bytes;
    std::array<uint16_t, 8> factors;
    auto operator<=>(const Picking&) const = default;  // NOLINT(*-use-nullptr)
  };
  struct Window {
    uint32_t part, offset, position, picking;
  };
  struct Word {
    std::vector<Window> windows;    ///< by rising position
    std::vector<int32_t> unpicked;  ///< the symbols that lie in no two bytes
  };

  /// The factors depend on how many lanes a vector has.
  HornerMap(const CodeModel& code, size_t vector_lanes);
  Digest add_word(const Source& source);

  size_t planes;  ///< the bytes of an element
  size_t lanes;
  /// First the map from a symbol to its element. Then for each kChains checks, and for each power
  /// of their roots from `lanes` down by halves to 1, those factors.
  BitMatrices factors;
  std::vector<Picking> pickings;
  std::vector<Word> words;
};

}  // namespace hyperbms::along
