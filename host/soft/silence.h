// A soft value of zero, or NaN, says nothing, but its hard decision is a bit like any other. So a
// silent word looks like the codeword of zeros, and a silent stretch like a burst of errors. This
// stage follows decoding. It fails the words that their other values do not determine, and decodes
// again, with erasures, those that may gain by it.
#pragma once

#include <functional>

#include "hyperbms/options.hpp"
#include "soft/soft_run.h"

namespace hyperbms {

class Silence {
 public:
  /// Decodes hard decisions with erasures.
  using Trial = std::function<void(const Job&)>;

  /// The options are settled.
  Silence(const StoredCode& code, Options options, Trial trial);

  /// Settles some records of a run, whose values have `zeros` among them.
  void settle(SoftRun& run, size_t first, size_t count, size_t zeros);
  /// Settles the words that still wait for their trial.
  void finish(SoftRun& run);
  /// The words that it has restored with erasures. The caller clears the list.
  [[nodiscard]] std::vector<size_t>& restored() { return restored_; }

 private:
  void settle_word(SoftRun& run, size_t word);
  [[nodiscard]] bool determines_block(std::span<const float> magnitudes) const;
  void count_zeros(std::span<const float> magnitudes);
  void queue(SoftRun& run, size_t word);
  void adopt_if_better(SoftRun& run, size_t word, const Job& trials, size_t trial);

  const StoredCode& code_;
  Options options_;
  Trial trial_;
  bool is_product_;
  size_t harmless_;  // so many zeros cannot put a word in doubt that has decoded

  // These describe the word in hand.
  std::vector<uint8_t> zeros_;  // in each symbol
  size_t zero_bits_ = 0, erased_symbols_ = 0;

  // These hold the words that wait, and a copy of their records.
  struct Waiting {
    size_t word, trial;
  };
  std::vector<Waiting> waiting_;
  std::vector<size_t> restored_;
  std::vector<uint8_t> records_, masks_;
  std::vector<int8_t> results_, errors_;
  std::vector<int32_t> positions_;
};

}  // namespace hyperbms
