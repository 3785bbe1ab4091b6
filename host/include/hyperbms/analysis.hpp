/// @file
/// Tools for choosing a code: what one is, which fits a job, and how it fares on a channel.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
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

  uint64_t squared_errors = 0;  ///< the sum of the squares of those symbols or bits in each word
  uint64_t seed = 0;            ///< that of its plan
  uint32_t setup = 0;           ///< a hash of the code, and of the options that change the counts
};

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
  /// Points of an earlier run with the same code, seed and options. Those that this plan has too go
  /// on where they stopped, and their words and failures count towards the limits.
  std::vector<SimulationPoint> earlier{};
};

/// Sees the current point after every batch, and may throw to stop the run.
using SimulationProgress = std::function<void(const SimulationPoint&)>;

/// Measures error rates. Unless time ends a point, its counts do not depend on the backend, on the
/// threads, or on the other points. With a GPU for its backend, a plan of ratios runs all there.
/// It takes a Code; or, with ratios and Options::inner, a Frame, and then counts frames as its
/// words.
HYPERBMS_API std::vector<SimulationPoint> simulate(const RecordKind& kind,
                                                   const SimulationPlan& plan,
                                                   const SimulationProgress& progress = {});
/// Does so for a plan that must be one of ratios.
HYPERBMS_API std::vector<SimulationPoint> simulate_noise(const RecordKind& kind,
                                                         const SimulationPlan& plan,
                                                         const SimulationProgress& progress = {});

/// Writes a header line, then one line for each point. Points at ratios have columns of their own,
/// and cannot be mixed with others.
HYPERBMS_API std::string to_csv(std::span<const SimulationPoint> points);
/// Reads the points of a code back, also as a spreadsheet has saved them in UTF-8.
HYPERBMS_API std::vector<SimulationPoint> from_csv(const RecordKind& kind, std::string_view text);

/// The CSV file of a simulation, which is saved every few seconds as that goes.
class HYPERBMS_API CurveFile {
 public:
  /// `planned` is what starting_points gives. If the run resumes the file, `earlier` has all that
  /// is in it. None of that is lost, nor what other runs save there meanwhile. The path "-" is
  /// standard output, which is written once.
  CurveFile(const RecordKind& kind, const std::string& path,
            std::span<const SimulationPoint> planned,
            const std::optional<std::vector<SimulationPoint>>& earlier);
  ~CurveFile();

  /// Takes the latest state of a point, as a SimulationProgress does.
  void record(const SimulationPoint& point);
  /// Saves the rest. If it has replaced a file that had to be kept, it returns the name
  /// that that has now.
  std::string close(bool is_whole);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// What became of some words of a point.
struct WordCounts {
  uint64_t words = 0;
  uint64_t detected = 0;        ///< as in SimulationPoint
  uint64_t miscorrected = 0;    ///< as in SimulationPoint
  uint64_t errors = 0;          ///< its `bit_errors` or its `symbol_errors`
  uint64_t squared_errors = 0;  ///< as in SimulationPoint

  /// The words that were wrong.
  [[nodiscard]] uint64_t failures() const noexcept { return detected + miscorrected; }
  /// Adds the counts of other words.
  void operator+=(const WordCounts& more) noexcept {
    words += more.words;
    detected += more.detected;
    miscorrected += more.miscorrected;
    errors += more.errors;
    squared_errors += more.squared_errors;
  }
  /// Compares all counts.
  bool operator==(const WordCounts&) const = default;
};

/// Where Simulator::send stops.
struct SimulationLimits {
  uint64_t failures;  ///< at the wrong word that makes so many
  uint64_t words;     ///< after so many
  double seconds;     ///< after the batch in which they run out
};

class Link;

/// The steps of `simulate`, for a program that spreads one over many machines. The words of a point
/// are numbered from 0, and any stretch of them can be sent anywhere. It serves one thread.
class HYPERBMS_API Simulator {
 public:
  /// It takes the options and the kind of the points from the plan, and sets up at the first call.
  Simulator(RecordKind kind, SimulationPlan plan);
  /// The other is left fit only to be assigned to or destroyed.
  Simulator(Simulator&& other) noexcept;
  /// The same.
  Simulator& operator=(Simulator&& other) noexcept;
  ~Simulator();

  /// Sends the words of a point from the number `first` on, and counts them. `progress` sees the
  /// counts so far after every batch.
  WordCounts send(const SimulationPoint& point, uint64_t first, const SimulationLimits& limits,
                  const std::function<void(const WordCounts&)>& progress = {});
  /// Words are made in runs of so many, so stretches that start at multiples of it waste no work.
  [[nodiscard]] size_t run_words();

 private:
  RecordKind kind_;
  SimulationPlan plan_;
  std::unique_ptr<Link> link_;
};

/// Checks a plan, and gives its points with no counts but their earlier ones.
HYPERBMS_API std::vector<SimulationPoint> starting_points(const RecordKind& kind,
                                                          const SimulationPlan& plan);
/// Adds to a point the counts of the words that follow its own.
HYPERBMS_API SimulationPoint with_counts(const RecordKind& kind, SimulationPoint point,
                                         const WordCounts& more);

}  // namespace hyperbms
