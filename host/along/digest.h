// What the algorithms that digest a word have in common. word_map.h tells the whole story.
#pragma once

#include <memory>
#include <vector>

#include "circuit/syndrome_bits.h"

namespace hyperbms::along {

/// Evenly spaced bytes in one part of a record.
struct ByteRun {
  uint32_t part, offset, stride, count;
};

inline uint32_t part_of(const Placement& placement, size_t byte) {
  return byte < placement.part_bytes(0) ? 0 : 1;
}

/// The fewest runs that take these bytes in order.
std::vector<ByteRun> runs_of(const Placement& placement, std::span<const WordByte> bytes);

/// The symbols of one word of a record that are to be digested.
struct Source {
  const SyndromeBits& syndrome;
  const Placement& placement;
  std::span<const int32_t> positions;
  size_t word = 0;

  [[nodiscard]] std::vector<WordByte> bytes() const {
    return bytes_of(placement, word, positions, syndrome.symbol_bits());
  }
};

/// The linear map from some bytes of a digest, at `places`, to the packed syndrome.
struct Reading {
  LinearMap map;
  std::vector<uint32_t> places;
};

/// What an algorithm makes of one word.
struct Digest {
  size_t bytes = 0;
  std::shared_ptr<const Reading> reading{};  ///< null if its bytes are the syndrome, or are none
  bool decides = true;                       ///< whether only a zero digest has a zero syndrome
  std::vector<WordByte> loose{};             ///< the bytes of the word that it leaves out
  size_t table_bytes = 0;                    ///< that it did not share with an earlier word
};

}  // namespace hyperbms::along
