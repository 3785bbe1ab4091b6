// The schedule that every lane runs: from its packed syndrome to its proved errors.
#pragma once

#include "lockstep/one_row.h"
#include "lockstep/plane_roots.h"
#include "lockstep/plane_values.h"
#include "lockstep/proof.h"
#include "lockstep/sakata.h"

namespace hyperbms::lockstep {

/// The stages of a two-dimensional code, in the form that OneRow has.
template <class Lanes>
class Plane {
 public:
  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, typename Lanes::Array table) {
    basis_.run(lanes, plan, table);
  }
  HYPERBMS_SHARED void find_roots(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    roots_.run(lanes, plan, basis_, work);
  }
  HYPERBMS_SHARED void find_value(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work,
                                  int slot) const {
    find_plane_value(lanes, plan, work, slot);
  }

 private:
  Sakata<Lanes> basis_;
  PlaneRoots<Lanes> roots_;
};

/// Fills the slots of `work`. A lane with no proved pattern is left with its first slot empty.
/// `decoder` is a Plane or a OneRow, and needs no initial value.
template <class Lanes, class Decoder>
HYPERBMS_SHARED void solve(Lanes& lanes, const Plan& plan, Decoder& decoder,
                           const Workspace<Lanes>& work) {
  using Element = typename Lanes::Element;

  lanes.enter(Stage::bms);
  HYPERBMS_KEEP_LOOP
  for (int k = 0; k < plan.table_size; ++k) {
    Element entry = lanes.check(plan.table[k].check);
    HYPERBMS_KEEP_LOOP
    for (int step = 0; step < plan.table[k].squarings; ++step) entry = lanes.square(entry);
    work.table[k] = entry;
  }
  decoder.run(lanes, plan, work.table);

  lanes.enter(Stage::roots);
  HYPERBMS_KEEP_LOOP
  for (int slot = 0; slot < plan.t; ++slot) {
    Lanes::clear(work.x[slot]);
    Lanes::clear(work.y[slot]);
    Lanes::clear(work.value[slot]);
  }
  decoder.find_roots(lanes, plan, work);

  lanes.enter(Stage::values);
  HYPERBMS_KEEP_LOOP
  for (int slot = 0; slot < plan.t; ++slot) {
    const auto occupied = lanes.nonzero(work.y[slot]);
    if (!lanes.any(occupied)) break;
    if (plan.symbol_degree == 1) {
      lanes.add_where(work.value[slot], occupied, lanes.constant(1));
    } else {
      decoder.find_value(lanes, plan, work, slot);
    }
  }

  lanes.enter(Stage::proof);
  lanes.clear_where(work.y[0], disprove(lanes, plan, work));
}

}  // namespace hyperbms::lockstep
