// The two ways to fill a vector, for the syndromes or the parities of records: *across* many, with
// one in each lane, or *along* one word.
#pragma once

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// Which kernels to build. A backend leaves that to the costs, and a test or the fit of the costs
/// asks for one way alone.
struct Recipe {
  bool across = true, along = true;
  /// Along a word, the index of the draft to take, in place of the cheapest.
  std::optional<size_t> draft{};
  /// Across words, the only lanes to solve on. A code that has no byte lanes gets bits.
  std::optional<LaneKind> lanes{};
};

/// The word map of one placement, and when to go across instead.
struct Ways {
  /// `finish` is one of the builder's two functions of that name.
  Ways(const Machine& machine, along::MapBuilder& builder, std::vector<along::WordMap> drafts,
       bool (along::MapBuilder::*finish)(along::WordMap&), const Recipe& recipe) {
    const bool looks_up = finish == &along::MapBuilder::finish_as_parities;
    const size_t index = recipe.draft.value_or(cheapest(machine, drafts, looks_up));
    if (recipe.along && index < drafts.size() && (builder.*finish)(drafts[index]))
      map = std::move(drafts[index]);
    wants_circuit = recipe.across && (!map || repays_circuit(machine, *map));
  }

  /// Says that there is a circuit.
  void weigh(const Machine& machine, const Circuit& circuit) {
    for (const bool interleaved : {false, true})
      crossovers[interleaved ? 1 : 0] = screening_crossover(machine, circuit, map, interleaved);
  }

  /// How many records at the start of a batch go across.
  [[nodiscard]] size_t across(const Batch& batch) const {
    return crossovers[batch.parts[0].step != 1 ? 1 : 0].across(batch.count);
  }

  std::optional<along::WordMap> map;
  bool wants_circuit;
  std::array<Crossover, 2> crossovers{};
};

}  // namespace hyperbms::simd
