// Weighs a run of words in host memory against noise, as carrier_rules.h explains.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "evidence/carrier_rules.h"

namespace hyperbms {

class CarrierJudge {
 public:
  /// The words of a run, in the order in which they came.
  struct Run {
    /// The symbols that were changed in each, or kFailed or kBlank.
    std::span<const int8_t> errors;
    /// Gives the magnitudes of a word's bits, and infinity for those that are not stored.
    std::function<std::span<const float>(size_t word)> magnitudes;
    /// Gives the sum of the magnitudes that were changed in a word that has decoded.
    std::function<double(size_t word)> cost;
  };

  explicit CarrierJudge(const StoredCode& code);

  /// `place` takes a span and returns a pointer to its contents where they are to be read.
  template <class Place>
  [[nodiscard]] CarrierRules rules_at(Place place) const {
    return {t_, unsure_, place(std::span<const Odds>(by_result_)), check_bits_};
  }

  /// Lists the words that have decoded, but that noise explains better.
  std::span<const size_t> find_noise(const Run& run);

 private:
  int t_;
  int unsure_ = 0;
  double check_bits_;
  std::array<Odds, 256> by_result_{};
  std::vector<Odds> own_, earlier_;
  std::vector<size_t> losers_;
};

}  // namespace hyperbms
