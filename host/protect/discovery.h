#pragma once

#include "io/stream.h"
#include "protect/format.h"

namespace hyperbms::protect {

/// Finds out how a file is laid out from whichever of its first sectors survive, and reads none of
/// it. Throws for a foreign file or a newer format.
FileHeader discover(PeekingSource& source);

/// The key with the most votes, if there is any.
template <class Map>
std::optional<typename Map::key_type> most_voted(const Map& votes) {
  const auto best = std::max_element(
      votes.begin(), votes.end(), [](const auto& a, const auto& b) { return a.second < b.second; });
  return best == votes.end() ? std::nullopt : std::optional(best->first);
}

}  // namespace hyperbms::protect
