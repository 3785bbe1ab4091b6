// The rival of a word from soft values: noise. Under a weak code Chase finds a codeword near any
// values, and one word seldom tells which they were. Its neighbours do, since a carrier comes and
// goes in stretches. So the evidence of the words is added up along the run, each change between
// carrier and noise has a price, and a word stands if the best account of the run has it sent.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "evidence/evidence.h"

namespace hyperbms {

/// The evidence of a word whose changed bits have magnitudes that add up to `cost`, against signs
/// that are drawn at random.
double soft_evidence(const StoredCode& code, std::span<const float> magnitudes, double cost);

class CarrierJudge {
 public:
  /// The words of a run, in the order in which they came.
  struct Run {
    /// The symbols that were changed in each, or kFailed or kBlank.
    std::span<const int8_t> errors;
    /// Gives the magnitudes of a word's bits, and infinity for those that are not stored.
    std::function<std::span<const float>(size_t word)> magnitudes;
    /// Gives the soft_evidence of a word that has decoded.
    std::function<double(size_t word)> evidence;
  };

  explicit CarrierJudge(const StoredCode& code);

  /// Lists the words that have decoded, but that noise explains better.
  std::span<const size_t> find_noise(const Run& run);

 private:
  /// How far the magnitudes of a word are from those of noise.
  struct Steadiness {
    double bits;   ///< for each value
    double count;  ///< of the values
  };

  [[nodiscard]] static Steadiness steadiness_of(std::span<const float> magnitudes);
  [[nodiscard]] double steadiness_around(const Run& run, size_t word) const;
  bool add_doubt(const Run& run, size_t word);
  [[nodiscard]] bool is_strained(int errors) const { return errors == kFailed || errors >= t_; }
  [[nodiscard]] bool is_beyond(int errors) const { return errors == kFailed || errors > t_; }
  void list_losers(const Run& run);

  int t_;
  int unsure_ = 0;                      // a word with fewer errors stands by itself
  std::array<float, 256> by_result_{};  // the RunEvidence of each result, taken as a byte
  std::vector<float> bits_, odds_;      // for each word: its own evidence, and that of those before
  std::vector<size_t> losers_;
};

}  // namespace hyperbms
