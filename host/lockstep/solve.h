// The schedule that every lane runs: from its packed syndrome to its proved errors.
#pragma once

#include <cassert>

#include "lockstep/grid.h"
#include "lockstep/one_row.h"
#include "lockstep/proof.h"
#include "lockstep/sakata.h"
#include "lockstep/small_grid_roots.h"
#include "lockstep/small_grid_values.h"

namespace hyperbms::lockstep {

/// The stages of a two-dimensional code with t <= 4 and no erasures, in the form that OneRow has.
template <class Lanes, class Auxiliaries = LocalAuxiliaries<Lanes>>
class SmallGrid {
 public:
  SmallGrid() = default;
  HYPERBMS_SHARED explicit SmallGrid(const Auxiliaries& auxiliaries) : basis_(auxiliaries) {}

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    basis_.run(lanes, plan, work.table);
  }
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    roots_.run(lanes, plan, basis_, work);
  }
  HYPERBMS_SHARED static void find_values(Lanes& lanes, const Plan& plan,
                                          const Workspace<Lanes>& work) {
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; seat < plan.t && lanes.any(lanes.nonzero(work.y[seat])); ++seat)
      find_small_grid_value(lanes, plan, work, seat);
  }

 private:
  using Basis = Sakata<Lanes, Auxiliaries>;

  Basis basis_;
  SmallGridRoots<Lanes, Basis> roots_;
};

/// The three parts of `solve`, for lanes that take several groups through each in turn.
template <LaneSet Lanes, class Decoder>
HYPERBMS_SHARED void walk(Lanes& lanes, const Plan& plan, Decoder& decoder,
                          const Workspace<Lanes>& work) {
  lanes.enter(Stage::bms);
  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < plan.table_size; ++k) {
    auto& entry = work.table[k];
    if (plan.is_narrow_sense && k % 2 != 0) {
      entry = lanes.square(work.table[k / 2]);
      continue;
    }
    entry = lanes.check(plan.table[k].check);
    HYPERBMS_KEEP_LOOP
    for (int step = 0; step < plan.table[k].squarings; ++step) entry = lanes.square(entry);
  }
  decoder.run(lanes, plan, work);
}

template <LaneSet Lanes, class Decoder>
HYPERBMS_SHARED void locate(Lanes& lanes, const Plan& plan, Decoder& decoder,
                            const Workspace<Lanes>& work) {
  lanes.enter(Stage::roots);
  HYPERBMS_KEEP_LOOP
  for (int seat = 0; seat < plan.t; ++seat) {
    Lanes::clear(work.x[seat]);
    Lanes::clear(work.y[seat]);
    Lanes::clear(work.value[seat]);
  }
  decoder.find_roots(lanes, plan, work);
}

template <LaneSet Lanes, class Decoder>
HYPERBMS_SHARED auto conclude(Lanes& lanes, const Plan& plan, Decoder& decoder,
                              const Workspace<Lanes>& work) {
  lanes.enter(Stage::values);
  if (plan.symbol_degree > 1 || work.erasures > 0) {
    decoder.find_values(lanes, plan, work);
  } else {
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; seat < plan.t && lanes.any(lanes.nonzero(work.y[seat])); ++seat)
      lanes.add_where(work.value[seat], lanes.nonzero(work.y[seat]), lanes.constant(1));
  }

  lanes.enter(Stage::proof);
  assert(work.seats_fill_from_the_first(lanes, plan.t));
  return disprove(lanes, plan, work);
}

/// Fills the seats of `work`, and returns the lanes with no proved pattern. `decoder` is a
/// SmallGrid, a Grid or a OneRow, and `lanes.check` reads the value of a check from the syndromes.
template <LaneSet Lanes, class Decoder>
HYPERBMS_SHARED auto solve(Lanes& lanes, const Plan& plan, Decoder& decoder,
                           const Workspace<Lanes>& work) {
  walk(lanes, plan, decoder, work);
  locate(lanes, plan, decoder, work);
  return conclude(lanes, plan, decoder, work);
}

}  // namespace hyperbms::lockstep
