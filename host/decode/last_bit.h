#pragma once

#include <span>

#include "base/shared.h"
#include "code/errata.h"

namespace hyperbms {

/// The last bit of an extended code has no locator, so it is settled by the weight of the word once
/// the base is solved.
struct LastBit {
  int32_t position;
  int max_erasures;

  /// Completes errata that have not failed. `erased` may end with this bit.
  HYPERBMS_SHARED void settle(unsigned weight, std::span<const int32_t> erased, Errata word) const {
    if ((word.count() ^ weight) % 2 != 0) {
      word.add_erasure(position, 1);
      if (erased.empty() || erased[erased.size() - 1] != position) {
        word.position(word.count() - 1) = word.position(word.errors());
        word.position(word.errors()++) = position;
      }
    }
    if (2 * word.errors() + static_cast<int>(erased.size()) > max_erasures) word.fail();
  }
};

}  // namespace hyperbms
