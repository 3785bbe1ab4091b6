// Chase for words in host memory, by the rules of contest.h.
#pragma once

#include "decode/backend.h"
#include "hyperbms/options.hpp"
#include "soft/contest.h"
#include "soft/value_layout.h"

namespace hyperbms {

class Chase final : public Refiner {
 public:
  /// The layout and the kernels must outlive it.
  Chase(const StoredCode& code, const ValueLayout& layout, const SoftKernels& kernels,
        const Options& options, std::shared_ptr<Solver> solver,
        std::shared_ptr<const CheckColumns> columns);

  void refine(const Job& job, const uint32_t* words, const Problem& problem,
              Errata errata) override;

 private:
  static_assert(kMaxFlips == ChaseRules::kMaxFlips);

  struct Entrant {
    /// Gives the magnitude of a bit.
    float operator()(int32_t position, int bit) const {
      return values.magnitude(sites->offset(word, position, bit));
    }

    SoftValues values;  ///< of its record
    const Sites* sites;
    size_t word;  ///< in that record
    Contest contest;
  };
  struct Trial {
    uint32_t entrant, pattern;
    double cost;  ///< of its flips alone
  };

  void find_least(Entrant& entrant);
  void queue_trials(const Contest& contest, const Problem& word);
  void run_trials();

  const ValueLayout& layout_;
  const SoftKernels& kernels_;
  std::shared_ptr<Solver> solver_;
  std::shared_ptr<const CheckColumns> columns_;
  ChaseRules rules_;
  Sites sites_;  // of the values

  std::vector<float> magnitudes_;
  std::vector<Entrant> entrants_;
  SyndromeTable sums_;  // of one word, for each pattern
  std::vector<double> costs_;
  // These hold the trials that wait for the solver.
  std::vector<Trial> trials_;
  SyndromeTable syndromes_;
  std::vector<Extent> extents_;
  ErrataTable errata_;
};

}  // namespace hyperbms
