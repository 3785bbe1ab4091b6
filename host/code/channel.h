#pragma once

#include <cstdint>
#include <random>
#include <utility>
#include <vector>

#include "code/stored_code.h"

namespace hyperbms {

/// The 64 random bits with some number, from 0, that the generator SplitMix64 gives for a seed.
constexpr uint64_t random_bits(uint64_t seed, uint64_t number) {
  uint64_t bits = seed + (number + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}
/// Gives the first of them, and advances the seed to the next.
inline uint64_t split_mix(uint64_t& seed) {
  return random_bits(std::exchange(seed, seed + 0x9e3779b97f4a7c15), 0);
}

/// The random messages of a code whose q is a power of 2. Each depends only on its number, so a GPU
/// makes the same ones.
struct MessageSource {
  uint64_t key;
  uint32_t bytes;
  const uint8_t* mask;  ///< the bits of a message that belong to its symbols, in whole pieces

  [[nodiscard]] constexpr uint32_t pieces() const { return (bytes + 7) / 8; }
  /// Gives a piece of eight bytes, the first in the lowest bits and without the mask.
  [[nodiscard]] constexpr uint64_t piece(uint64_t word, uint32_t index) const {
    return random_bits(key, word * pieces() + index);
  }
};

/// Seeded random messages and damage, for items in the raw layout. It avoids the standard
/// distributions, whose output differs between libraries.
class Channel {
 public:
  Channel(const StoredCode& code, uint64_t seed)
      : Channel(code, code.placement(Form::whole), seed) {}
  /// The channel damages records with this placement. Only symbols that are stored in full are
  /// damaged.
  Channel(const StoredCode& code, const Placement& placement, uint64_t seed);

  /// Makes it as if it were new, with this seed.
  void reseed(uint64_t seed) {
    random_.seed(seed);
    shuffled_ = stored_;
  }
  /// Draws a number evenly from 0 to bound - 1.
  uint64_t below(uint64_t bound) { return random_() % bound; }

  void randomize_message(uint8_t* message);
  /// Replaces a symbol by any other, all equally likely.
  void damage(uint8_t* record, size_t position, size_t word = 0);
  /// The most errors that every word of a record has room for.
  [[nodiscard]] size_t room() const;
  /// Damages exactly `count` symbols of each word.
  void add_errors(uint8_t* record, size_t count);
  /// The q-ary symmetric channel. Returns the number of symbols damaged.
  size_t add_noise(uint8_t* record, double rate);

 private:
  const StoredCode& code_;
  const Placement& placement_;
  std::mt19937_64 random_;
  std::vector<std::vector<uint32_t>> stored_;  // the positions of each word
  std::vector<std::vector<uint32_t>> shuffled_;
};

}  // namespace hyperbms
