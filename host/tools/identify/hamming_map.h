// A Hamming layout needs no catalogue. Each stored bit of its parity is the sum of one half of some
// sector, or the inverse of that, so a few dozen pages show which bit is which.
#pragma once

#include "tools/identify/description.h"

namespace hyperbms::flash {

/// Lists the Hamming layouts that these pages show, at most one for each size of sector. There is
/// none if the pages cannot tell two halves apart, since a wrong order corrects the wrong bit.
std::vector<Description> map_hamming(std::span<const Page> pages);

}  // namespace hyperbms::flash
