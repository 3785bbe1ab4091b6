// Chase's second algorithm (D. Chase, IEEE Trans. Inform. Theory 18(1), 1972). A *trial* flips some
// of a word's least reliable bits, and a solver makes a *candidate* of it. The candidate wins whose
// changed bits have the least sum of magnitudes, its *cost*.
//
// A trial's syndrome is the word's plus a few columns of the parity-check matrix, so no trial reads
// the word, and the trials of many words fill the solver's lanes together.
#pragma once

#include "decode/backend.h"
#include "hyperbms/options.hpp"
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
  struct Flip {
    int32_t position;
    unsigned change;
    double cost;
  };
  /// A word whose hard decoding may not be its best.
  struct Contest {
    SoftValues values;  ///< of its record
    size_t word;        ///< in that record
    Errata best;
    double cost, limit;
    size_t flips;
    std::array<Flip, kMaxFlips> least;
  };
  struct Trial {
    uint32_t contest;
    uint32_t pattern;  ///< a bit for each flip; of two candidates with one cost the lower wins
    double cost;       ///< of its flips alone
  };

  [[nodiscard]] double cost_of(const Contest& contest, Errata errata) const;
  void find_least(Contest& contest);
  [[nodiscard]] bool is_proved_best(const Contest& contest, uint32_t outside) const;
  void queue_trials(const Contest& contest, const Problem& word);
  void run_trials();
  void consider(const Trial& trial, Errata found);

  const ValueLayout& layout_;
  const SoftKernels& kernels_;
  std::shared_ptr<Solver> solver_;
  std::shared_ptr<const CheckColumns> columns_;
  int t_, distance_, flips_;
  unsigned width_;
  std::optional<int> max_changes_;
  std::optional<double> max_cost_;

  std::vector<float> magnitudes_;
  std::vector<Contest> contests_;
  SyndromeTable sums_;  // of one word, for each pattern
  std::vector<double> costs_;
  // These hold the trials that wait for the solver.
  std::vector<Trial> trials_;
  SyndromeTable syndromes_;
  std::vector<Extent> extents_;
  ErrataTable errata_;
};

}  // namespace hyperbms
