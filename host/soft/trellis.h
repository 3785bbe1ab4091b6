// Viterbi's algorithm for the convolutional code of rate 1/2 and constraint length 7.
//
// A stream is cut into *windows*, each decoded by itself from a run-up before it to a tail after
// it. So any number of them can advance in lockstep, and the bits do not depend on how many do.
//
// A *state* is the latest six bits, the newest lowest. It keeps one 16-bit *key*: its path's cost
// above six bits that name the state from which that path set out, six steps ago at most. The
// lesser of two keys is then the survivor, decisions and all, and tracing back takes one step for
// each such *round* of six.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "code/soft_values.h"

namespace hyperbms::trellis {

inline constexpr size_t kStates = 64, kRound = 6;
/// In steps, each of which is one bit and two values.
inline constexpr size_t kRunUp = 48, kWindow = 768, kTail = 72;
inline constexpr size_t kRounds = (kRunUp + kWindow + kTail) / kRound;

/// The generators 171 and 133, with the newest bit lowest.
inline constexpr unsigned kFirst = 0x4f, kSecond = 0x6d;
/// The two symbols that seven bits send, the first lowest.
constexpr unsigned symbols_of(unsigned bits) {
  return std::popcount(bits & kFirst) % 2 + std::popcount(bits & kSecond) % 2 * 2;
}

/// A *level* is a soft value on the trellis's scale, positive for 0. The values of a block share
/// one scale, on which their geometric mean is typical.
inline constexpr int kMaxLevel = 31, kTypicalLevel = 10;
inline constexpr size_t kLevelBlock = 256;
/// The cost of going against a bit that is known.
inline constexpr int kPinCost = 255;
/// The key of the best state at the start of a round.
inline constexpr int kLeastKey = INT16_MIN;

struct Job {
  /// Two for each step. They must reach over the run-up of the first window and the tail of the
  /// last.
  const int8_t* levels;
  size_t windows;
  bool swaps;    ///< the second generator's symbol comes first
  bool inverts;  ///< that symbol is inverted, as CCSDS has it
  /// The result is the exclusive-or of each bit with the one before, as under NRZ-M.
  bool differences;
  /// If given, this reaches as far as the levels, and has two entries for each step too: 1 in the
  /// first if the result is known to be 0 there, or in the second if it is known to be 1.
  const int8_t* pins = nullptr;
};

/// It owns scratch memory, so it serves one thread.
class Viterbi {
 public:
  virtual ~Viterbi() = default;
  /// Writes the bits of the windows, the first of each byte highest.
  virtual void decode(const Job& job, uint8_t* bits) = 0;
};

/// The factor from magnitudes to levels. The bits of a float are nearly its logarithm, so their
/// mean is nearly the geometric one, and no outlier moves that far. `sum` has those from bit 8 up,
/// of the `count` magnitudes that are not zero.
inline float level_scale(uint32_t sum, uint32_t count) {
  const float mean = count == 0 ? 1 : std::bit_cast<float>(sum / count << 8);
  return kTypicalLevel / std::max(mean, 1e-36F);
}

/// Writes a window's bits from the states at the ends of its rounds, with the last of the run-up
/// first.
inline void write_window(const uint8_t* states, bool differences, uint8_t* bits) {
  for (size_t round = 0; round < kWindow / kRound; round += 4, bits += 3) {
    uint32_t run = 0;
    for (size_t k = 0; k <= 4; ++k) run = run << kRound | states[round + k];
    if (differences) run ^= run >> 1;
    bits[0] = run >> 16, bits[1] = run >> 8, bits[2] = run;
  }
}

}  // namespace hyperbms::trellis
