// What tells the points of simulations apart.
#pragma once

#include "hyperbms/analysis.hpp"

namespace hyperbms {

/// Every setup has nine digits, so one that has been cut short shows.
inline constexpr uint32_t kLeastSetup = 100'000'000;

/// The rate, the weight or the Eb/N0 of a point, to the six digits that the CSV has. The channel
/// takes it so, and a point that is read back is then the same point.
double level_of(const SimulationPoint& point);
bool have_one_channel(const SimulationPoint& one, const SimulationPoint& other);

/// Gives a point its counts, and the estimates that follow from them.
void set_counts(const RecordKind& kind, SimulationPoint& point, const WordCounts& counts);

}  // namespace hyperbms
