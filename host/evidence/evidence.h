// A codeword is not yet the user's data. The codes are linear and cyclic, so silence, an inverted
// word and a shifted one are codewords too, and noise often lies near one. This folder has the rule
// that the decoders and tools share: a reading of the input is accepted only if it explains the
// input better than each of its *rivals* does. docs/evidence.md lists them.
//
// The measure is the *evidence* of a reading, in bits: -log2 of the chance that noise would fit it
// as well. The evidence of separate words adds up.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "code/stored_code.h"

namespace hyperbms {

/// What may explain an input better than the codeword that a decoder found.
enum class Rival : uint8_t {
  none,
  inverted,   ///< the polarity is wrong, or has turned
  shifted,    ///< bits were lost or added
  flat_line,  ///< nothing was sent, and the line rests
  noise,
};

/// Counts words that had decoded, and that a rival has won.
inline void count_refusals(Refusals& refusals, Rival rival, uint64_t words) {
  if (rival == Rival::inverted) refusals.inverted += words;
  if (rival == Rival::shifted) refusals.shifted += words;
  if (rival == Rival::flat_line) refusals.flat_line += words;
  if (rival == Rival::noise) refusals.noise += words;
}

/// A reading with this much evidence stands by itself.
inline constexpr double kSureBits = 16;

double log2_binomial(size_t n, size_t k);
/// Gives log2 of the number of ways in which so many of `symbols` can be wrong.
double log2_sphere(size_t symbols, int q, size_t errors);
/// The same for at most so many.
double log2_ball(size_t symbols, int q, size_t errors);

/// The bits that a code checks, which is the evidence of a clean word.
double check_bits(const StoredCode& code);
/// The evidence of a word that has decoded. Each erased bit uses up one check.
double word_evidence(const StoredCode& code, size_t errors, size_t erased_bits = 0);
/// Whether noise passes for a word of this code too often for one word to stand by itself. Each
/// bit that Chase flips doubles the chance.
bool is_weak(const StoredCode& code, int flips = 0);
/// Whether erasures take all the parity, so that whatever the other symbols hold makes a codeword.
bool leaves_no_check(const StoredCode& code, size_t erasures);

/// What each word adds to the evidence of a run. Noise loses on average, however weak the code.
class RunEvidence {
 public:
  /// The bits for a word that failed, or that needed more than t changes.
  static constexpr double kBeyond = -1;

  explicit RunEvidence(const StoredCode& code);

  /// `errors` may be kFailed.
  [[nodiscard]] double of(int errors) const {
    return static_cast<size_t>(errors) < by_errors_.size() ? by_errors_[errors] : kBeyond;
  }

 private:
  std::vector<double> by_errors_;
};

}  // namespace hyperbms
