// Every choice between two kernels is made here, and none changes a result. A kernel's *work*
// counts its operations, and rates.h says how long each takes on each backend. The costs need only
// be right to within a small factor, since near a crossing both sides cost the same.
#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "along/word_map.h"
#include "circuit/circuit.h"
#include "code/errata.h"
#include "lockstep/plan.h"

namespace hyperbms::simd {

/// The truth tables end in this many variables, so they need a field of at least that degree.
inline constexpr int kLeafVariables = 6;

/// An element of the byte lanes is this many vectors, which hide each other's latencies.
inline constexpr size_t kByteLaneVectors = 4;

/// So many groups of the lanes with a pair of bytes find their roots together.
inline constexpr size_t kPairLaneGroups = 16;

/// Bit-sliced lanes have the trace algorithm from this degree of the field on.
inline constexpr int kLeastTracedDegree = 14;

struct Rate;
using Work = std::vector<std::pair<const Rate*, double>>;

/// A backend, as the costs see it.
struct Machine {
  Machine(std::string_view backend, const along::VectorShape& vectors);
  [[nodiscard]] double nanoseconds(const Work& work) const;
  [[nodiscard]] bool has_byte_lanes(const lockstep::Plan& plan) const {
    return has_gfni && (8 % plan.field_degree == 0 || plan.one_row);
  }
  /// Whether those take a pair of bytes for an element, since its field is no part of GF(256).
  [[nodiscard]] bool has_pair_lanes(const lockstep::Plan& plan) const {
    return has_byte_lanes(plan) && 8 % plan.field_degree != 0;
  }
  /// Where this solver serves a code, it is always faster than the other along one word.
  [[nodiscard]] bool has_byte_word_solver(const lockstep::Plan& plan) const {
    return has_gfni && plan.is_byte_reed_solomon;
  }

  size_t column = 0;  ///< of its rates
  size_t width;
  bool has_gfni;
};

/// Going across words costs the same for any number up to `lanes`, a power of 2. It is the cheaper
/// way for `least` of them or more.
struct Crossover {
  size_t lanes = 1, least = SIZE_MAX;

  /// How many of `count` words go across. The others are the last, and go along.
  [[nodiscard]] size_t across(size_t count) const {
    const size_t rest = count & (lanes - 1);
    return least > lanes ? 0 : rest >= least ? count : count - rest;
  }
};

// Syndromes and parities.

/// The work of one tile that has this many records, and of one record along its words.
Work tile_work(const Machine& machine, const Circuit& circuit, size_t records, bool interleaved);
Work record_work(const Machine& machine, const along::WordMap& map, bool encodes, bool interleaved);

/// The index of the draft to finish.
size_t cheapest(const Machine& machine, std::span<const along::WordMap> drafts, bool encodes);
/// Whether a circuit would gain enough beside this map to be worth building.
bool repays_circuit(const Machine& machine, const along::WordMap& map);
Crossover screening_crossover(const Machine& machine, const Circuit& circuit,
                              const std::optional<along::WordMap>& map, bool interleaved);
/// The fewest words that pay for working out the map of the erasures that they share.
size_t least_to_fill(const Machine& machine, const SyndromeBits& syndrome);
/// The work of a vector of columns in a stripe of Reed-Solomon over GF(256).
Work stripe_work(const CodeModel& code);
/// Whether interleaved words of such a code are best filled as a stripe. The other way is a circuit
/// like this, if there is one.
bool repays_stripe_coder(const Machine& machine, const CodeModel& code, const Circuit* circuit);

// Solving.

/// What holds one word's element in lockstep: a bit of several vectors, or a byte of one or two.
enum class LaneKind { bits, bytes };

/// The work of a group in lockstep, and of one word along, if each word has this many errors.
Work lockstep_work(const Machine& machine, const lockstep::Plan& plan, LaneKind lanes, int errors,
                   bool votes);
Work word_work(const Machine& machine, const lockstep::Plan& plan, int errors, bool votes);
/// The work of building the circuit for erasures that a batch shares.
Work filler_work(const SyndromeBits& syndrome, const Placement& placement);

enum class RootSearch { quartic, trials, truth_tables, traces };

/// The choices of one code's solvers. They are worked out once, as a solver has no time to.
class SolverChoices {
 public:
  SolverChoices(const Machine& machine, const lockstep::Plan& plan);

  [[nodiscard]] RootSearch root_search(const lockstep::Plan& plan, lockstep::Axis axis,
                                       int degree) const {
    return by_degree_[degree].searches[axis.points == plan.y_axis.points ? 0 : 1];
  }
  /// The highest degree that takes this search on the y axis; 0 if none does.
  [[nodiscard]] int most_for(RootSearch search) const;
  /// The stages after BMS cost what the longest polynomial needs, so a few long ones cost less one
  /// by one. `reaching[k]` counts the lanes whose degree is k or more, for k from 1.
  [[nodiscard]] int longest_to_keep(std::span<const size_t> reaching) const;

  /// Each kind of lanes takes the words that repay it, and leaves the rest to the next. The last
  /// leaves them to the solver along one word.
  struct Tier {
    LaneKind lanes;
    Crossover crossover;
  };
  std::array<std::vector<Tier>, 2> tiers;  ///< without voting and with it
  /// Sets a tier for words like these. The roots cost bits what the worst word needs and pairs of
  /// bytes what each does, so which of them wins depends on the errors. The tiers start from t in
  /// every word.
  void adapt(Tier& tier, Errata solved, size_t count) const;
  /// One word's polynomial is evaluated at up to this many points one by one, and else at all.
  size_t few_points;

 private:
  struct ByDegree {
    std::array<RootSearch, 2> searches;  // on the y axis and the x axis
    double after_bms, one_word;
  };
  std::vector<ByDegree> by_degree_;
  /// The nanoseconds that one group takes.
  struct ByErrors {
    double bits, pairs, roots_of_pairs;
  };
  std::vector<ByErrors> by_errors_;  // empty if the code has no lanes with pairs
};

}  // namespace hyperbms::simd
