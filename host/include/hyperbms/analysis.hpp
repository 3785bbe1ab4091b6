/// @file
/// Tools for choosing a code: what one is, which fits a job, and how it fares on a channel.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// A cell of a word, a member of a defining set, or a shape.
using Pair = std::array<int, 2>;

struct CodeInfo {
  Pair shape{};
  Pair tau{};
  int field_size = 0;
  int64_t polynomial = 0;                 ///< of the field's generator, as base-p digits
  std::vector<std::vector<Pair>> orbits;  ///< the defining set
  std::vector<Pair> message_cells;        ///< in the order of a message's symbols
  std::vector<Pair> parity_cells;         ///< in the order of a parity's symbols
  std::string backend;                    ///< what "auto" takes on the CPU
  bool lockstep = false;  ///< whether BMS, and not only the syndromes, runs on vectors
  /// The strong apparent distance, a lower bound on the minimum distance.
  int apparent_distance = 0;
  /// False if the search over pairs of roots was cut short. The bound still holds.
  bool search_complete = false;
};

/// What `hyperbms info` prints.
HYPERBMS_API CodeInfo describe(const Code& code);

struct DesignGoal {
  int q = 2;
  int t = 1;
  size_t k = 0;  ///< message symbols; 0, with a shape, asks for the full length
  std::optional<size_t> max_parity{};  ///< in symbols
  std::optional<Pair> shape{};
  size_t count = 5;  ///< the most codes to return
};

struct Design {
  std::string spec;
  size_t n = 0;
  size_t k = 0;  ///< at least the goal's
  int field_size = 0;
  int apparent_distance = 0;
  bool lockstep = false;
};

struct Designs {
  std::vector<Design> codes;  ///< the shortest words first
  std::optional<Design>
      one_row;  ///< the BCH or Reed-Solomon code for the same job, if there is one
};

/// Searches for the codes with the least parity that meet a goal.
HYPERBMS_API Designs design(const DesignGoal& goal);

/// Each rate, weight or ratio is one point, and stops at the first of the three limits.
struct SimulationPlan {
  std::vector<double> rates{};  ///< of the q-ary symmetric channel
  std::vector<int> weights{};   ///< fixed numbers of errors
  /// In place of those two, BPSK through Gaussian noise, decoded from soft values: the energy of a
  /// message bit over the noise density, in dB.
  std::vector<double> ebn0{};
  uint64_t seed = 1;                ///< with the same one, a run gives the same counts
  uint64_t max_failures = 100;      ///< the wrong words at which a point stops
  uint64_t max_words = UINT64_MAX;  ///< the words at which it stops
  double max_seconds = 10;          ///< the time after which it stops
  Options options{};                ///< those of the decoder
};

/// A measured share and its 95% confidence interval.
struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;
};

/// The outcome at one rate, weight or ratio.
struct SimulationPoint {
  std::optional<double> rate;
  std::optional<int> weight;
  std::optional<double> ebn0;
  uint64_t words = 0;
  uint64_t detected = 0;      ///< words reported as failed
  uint64_t miscorrected = 0;  ///< words that came out as another codeword
  Estimate word_error_rate;
  Estimate miscorrection_rate;

  uint64_t symbol_errors = 0;  ///< at a rate or a weight, the wrong symbols after decoding
  Estimate symbol_error_rate;
  /// The chance there of more errors than the decoder corrects; NaN for a product.
  double exact_word_error_rate = 0;

  uint64_t bit_errors = 0;  ///< at a ratio, the wrong bits in the messages, with the best effort
  Estimate bit_error_rate;
  double uncoded_bit_error_rate = 0;  ///< that of BPSK with no code, at the same ratio
};

/// Sees the current point after every batch, and may throw to stop the run.
using SimulationProgress = std::function<void(const SimulationPoint&)>;

/// Measures error rates. The number of threads does not change the outcome.
HYPERBMS_API std::vector<SimulationPoint> simulate(const Code& code, const SimulationPlan& plan,
                                                   const SimulationProgress& progress = {});
/// Does so for a plan that must be one of ratios.
HYPERBMS_API std::vector<SimulationPoint> simulate_noise(const Code& code,
                                                         const SimulationPlan& plan,
                                                         const SimulationProgress& progress = {});

/// Writes a header line, then one line for each point. Points at ratios have columns of their own,
/// and cannot be mixed with others.
HYPERBMS_API std::string to_csv(std::span<const SimulationPoint> points);

}  // namespace hyperbms
