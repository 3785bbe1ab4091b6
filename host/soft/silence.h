// The stage that follows decoding in host memory with the SilenceRules.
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
  Silence(const StoredCode& code, const Options& options, Trial trial);
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;

  /// Settles some records of a run, whose values have `zeros` among them.
  void settle(SoftRun& run, size_t first, size_t count, size_t zeros);
  /// Settles the words that still wait for their trial.
  void finish(SoftRun& run);
  /// The words that it has restored with erasures. The caller clears the list.
  [[nodiscard]] std::vector<size_t>& restored() { return restored_; }

 private:
  void settle_word(SoftRun& run, size_t word);
  [[nodiscard]] bool determines_block(std::span<const float> magnitudes) const;
  Zeros count_zeros(std::span<const float> magnitudes);
  void queue(SoftRun& run, size_t word);
  void adopt_if_better(SoftRun& run, size_t word, const Job& trials, size_t trial);

  const StoredCode& code_;
  Trial trial_;
  bool is_product_;
  std::vector<double> log2_balls_;
  SilenceRules rules_;
  std::vector<uint8_t> by_symbol_;  // the zeros of the word in hand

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
