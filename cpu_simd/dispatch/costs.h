// What each kernel is expected to take, in cycles. Every choice between two kernels compares these,
// and none changes a result. They count a kernel's vector operations, with factors fitted on AVX2,
// and need only be right to within a small factor: near a crossing both sides cost the same.
#pragma once

#include <algorithm>

#include "along/word_map.h"
#include "circuit/circuit.h"
#include "lockstep/plan.h"

namespace hyperbms::simd {

/// What sets one instruction set apart.
struct Speeds {
  double matrix;     ///< an 8 x 8 matrix applied to a slot
  double shuffle;    ///< a lookup for 32 bytes
  double carryless;  ///< two products of 64 bits; slow where Highway has to emulate them
  double logic;      ///< an operation on a plane, as a multiple of what it takes with AVX2
};

/// The walk ends in this many variables, so it needs a field of at least that degree.
inline constexpr int kLeafVariables = 6;

/// For a strong code with one row a circuit takes long to build, and gains little or nothing.
inline bool needs_circuit(const Speeds& speeds, const std::optional<along::WordMap>& map) {
  if (!map) return true;
  // A tile of such frames fits no cache, and their circuit takes hundreds of bytes for each of
  // theirs.
  constexpr size_t kHugeFrame = size_t{64} << 10;
  if (map->words.size() > 1 && map->placement->bytes() > kHugeFrame) return false;
  if (!map->syndrome->code().has_one_row()) return true;
  if (!map->horner_symbols.empty()) return map->syndrome->bytes() <= 64;
  // A product does the work of 128 matrices, and a matrix serves at least 16 words.
  return map->limbs <= 4 || speeds.carryless > 8 * speeds.matrix ||
         std::any_of(map->words.begin(), map->words.end(),
                     [](const auto& word) { return !word.digest_decides; });
}

/// For all the records of a batch, in tiles of `lanes`.
double circuit_cost(const Speeds& speeds, const Circuit& circuit, size_t lanes, const Batch& batch);
double word_map_cost(const Speeds& speeds, const along::WordMap& map, const Batch& batch);

/// For all the lanes of a vector, to find the roots of a polynomial by trying each point of the
/// axis, or by walking the whole field.
double trial_cost(const lockstep::Plan& plan, lockstep::Axis axis, int degree);
double walk_cost(const lockstep::Plan& plan, int degree);
inline bool walks(const lockstep::Plan& plan, lockstep::Axis axis, int degree) {
  return plan.one_row && degree > 4 && plan.field_degree >= kLeafVariables &&
         walk_cost(plan, degree) < trial_cost(plan, axis, degree);
}

/// For all the lanes, if the worst word has this many errors: BMS, and then all that follows it.
double lockstep_bms_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors);
double lockstep_rest_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors);

/// For one word with this many errors, from its syndrome to its proof.
double word_solver_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors);

}  // namespace hyperbms::simd
