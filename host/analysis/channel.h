#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "code/code_model.h"

namespace hyperbms {

/// Seeded random messages and damage, for items in the raw layout. It avoids the standard
/// distributions, whose output differs between libraries.
class Channel {
 public:
  Channel(const CodeModel& code, uint64_t seed) : code_(code), random_(seed) {}

  /// Uniform in [0, bound).
  uint64_t below(uint64_t bound) { return random_() % bound; }

  void randomize_message(uint8_t* message);
  /// Replaces a symbol by any other, all equally likely.
  void damage(uint8_t* word, size_t position);
  /// Damages exactly `count` symbols, at most n.
  void add_errors(uint8_t* word, size_t count);
  /// The q-ary symmetric channel. Returns the number of symbols damaged.
  size_t add_noise(uint8_t* word, double rate);

 private:
  const CodeModel& code_;
  std::mt19937_64 random_;
  std::vector<uint32_t> shuffled_;
};

}  // namespace hyperbms
