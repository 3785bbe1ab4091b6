// A controller that spreads its words over the whole page would put data on the bad-block marker.
// So its driver exchanges that byte with a spare one before encoding. Every word then decodes, and
// one byte of each page's data is in the wrong place.
#pragma once

#include "tools/identify/description.h"

namespace hyperbms::flash {

struct MarkerSwap {
  std::optional<size_t> byte{};  ///< where the marker's data went, if they went anywhere
  bool holds_data = false;       ///< whether some page has more than ones there
  bool is_unclear = false;       ///< the data went somewhere, and several bytes could have them
};

/// The sign of a swap is a byte of the data, at the marker's place, that is all ones in each of the
/// corrected pages, or zeros in their differences. The description may name the other byte.
MarkerSwap find_marker_swap(const Description& description, std::span<const Page> pages,
                            bool are_differences);

}  // namespace hyperbms::flash
