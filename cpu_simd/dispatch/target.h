// What one backend's kernels supply. No vector type appears here, so the rest of the program is
// compiled for the baseline CPU and reaches vector code only through these calls.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "along/digit_maps.h"
#include "along/locator_tables.h"
#include "along/solver_tables.h"
#include "along/syndrome_lookup.h"
#include "along/word_map.h"
#include "circuit/code_circuits.h"
#include "cpu_simd/dispatch/costs.h"
#include "decode/backend.h"
#include "lockstep/byte_tables.h"
#include "lockstep/normal_forms.h"
#include "lockstep/pair_tables.h"

namespace hyperbms::simd {

/// Runs circuits across words: on tiles of records, one record to a byte of a vector.
class Tile {
 public:
  virtual ~Tile() = default;

  /// Makes room for the slots of a circuit.
  virtual void reserve(const Circuit& circuit) = 0;
  /// Screens as a Screener does, by a circuit for the batch's syndromes.
  virtual void screen(const Circuit& circuit, const Batch& batch, Suspects& suspects) = 0;
  /// Encodes bare words. `messages` has the split placement, and only its first part.
  virtual void encode(const EncoderCircuit& encoder, const Batch& messages, const Items& out) = 0;
  /// Adds a circuit's output to the records.
  virtual void patch(const PatchCircuit& patcher, const Batch& batch) = 0;
  /// Fills erasures as a Filler does.
  virtual bool fill(const ErasureCircuit& filler, const Batch& batch, int8_t* results) = 0;
};

/// Runs one word map along the words of records, one after another.
class WordRunner : public Screener, public RaggedScreener {
 public:
  /// Whether it may be used as a RaggedScreener.
  [[nodiscard]] virtual bool takes_ragged() const = 0;
  /// Adds the output of a map of parities to the records.
  virtual void patch(const Batch& batch) = 0;
};

/// Writes the product modulo p, with entries from 0 up, for each row of the matrix.
using MultiplyDigits = void (*)(const along::DigitMatrix& matrix, const int16_t* inputs,
                                int32_t* digits);

struct ScreeningKernels {
  along::VectorShape vectors;
  std::unique_ptr<Tile> (*make_tile)();
  std::unique_ptr<WordRunner> (*make_word_runner)(const along::WordMap& map);
  MultiplyDigits multiply_digits;
  Lengthener* lengthen;
};

/// What the solvers of a code that lockstep serves are made from. All threads share it.
struct SolverTables : along::SolverTables {
  SolverTables(const Machine& machine, const SyndromeBits& bits, const lockstep::Plan& shared_plan)
      : along::SolverTables(bits, shared_plan), choices(machine, plan) {
    if (machine.has_pair_lanes(plan)) {
      pair_lanes.emplace(bits);
    } else if (machine.has_byte_lanes(plan)) {
      byte_lanes.emplace(bits, plan);
    }
    if (machine.has_byte_word_solver(plan)) locators.emplace(bits.code());
    if (along::SyndromeLookup::serves(bits)) lookup.emplace(bits);
    if (choices.most_for(RootSearch::truth_tables) > 0)
      forms.emplace(bits.code().field(), plan.t + 1);
  }

  SolverChoices choices;
  std::optional<lockstep::NormalForms> forms;
  std::optional<along::SyndromeLookup> lookup;
  // These three are for the solvers with GFNI, if the code suits them.
  std::optional<lockstep::ByteTables> byte_lanes;
  std::optional<lockstep::PairTables> pair_lanes;
  std::optional<along::LocatorTables> locators;
};

/// Makes a solver across words. It may leave the few that would hold it up to `alone`, if given.
using MakeLockstepSolver = std::unique_ptr<Solver>(const SolverTables& tables, bool votes,
                                                   Solver* alone);
using MakeWordSolver = std::unique_ptr<Solver>(const SolverTables& tables);

struct SolvingKernels {
  MakeLockstepSolver* across;
  MakeWordSolver* along;
  MakeWordSolver* lookup = nullptr;  ///< the solvers with GFNI have none of their own
};

struct Target {
  std::string_view name;
  std::string_view description;
  bool (*supported)();
  const ScreeningKernels& screening;
  SolvingKernels solving;
  const SolvingKernels* byte_solving;  ///< null without GFNI
  const SoftKernels& soft;
  const StripeKernels& stripe;

  [[nodiscard]] std::shared_ptr<StripeCoder> make_stripe_coder(const CodeModel& code) const {
    return std::make_shared<StripeCoder>(StripeMatrix(code, code.n()), stripe);
  }
  [[nodiscard]] std::unique_ptr<Solver> make_lockstep_solver(const SolverTables& tables,
                                                             LaneKind lanes, bool votes,
                                                             Solver* alone) const {
    return (lanes == LaneKind::bytes ? *byte_solving : solving).across(tables, votes, alone);
  }
  [[nodiscard]] std::unique_ptr<Solver> make_solver_along(const SolverTables& tables) const {
    return (tables.locators ? *byte_solving : solving).along(tables);
  }
  [[nodiscard]] Machine machine() const { return {name, screening.vectors}; }
};

}  // namespace hyperbms::simd
