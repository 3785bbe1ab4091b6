#include "decode/solver.h"

#include <cassert>

namespace hyperbms {
namespace {

bool fits(const Extent& extent, Errata word) {
  bool is_inside = true;
  for (int k = 0, count = word.count(); k < count; ++k)
    is_inside &= (extent.first <= word.position(k)) & (word.position(k) < extent.end);
  for (int k = 0; is_inside && extent.placement != nullptr && k < word.count(); ++k)
    is_inside = extent.placement->sites().can_flip(extent.word, word.position(k), word.change(k));
  return is_inside;
}

[[maybe_unused]] bool is_well_formed(Errata word) {
  for (int k = 0; k < word.count(); ++k) {
    if (word.position(k) < 0 || word.change(k) == 0) return false;
  }
  return word.count() == kFailed || (0 <= word.errors() && word.errors() <= word.count());
}

}  // namespace

bool Problem::has_erasures() const {
  for (size_t word = 0; erasures.lists != nullptr && word < count; ++word) {
    if (!erasures.of(word).empty()) return true;
  }
  return false;
}

void Problem::refuse_excess(Errata errata) const {
  for (size_t k = 0; k < count; ++k) assert(is_well_formed(errata.from(k)));
  if (erasures.lists == nullptr && extents == nullptr && max_errors == INT_MAX) return;
  for (size_t k = 0; k < count; ++k) {
    const Errata word = errata.from(k);
    if (word.count() == kFailed) continue;
    if (erasures.are_too_many(k) || word.errors() > max_errors ||
        (extents != nullptr && !fits(extents[k], word)))
      word.fail();
  }
}

}  // namespace hyperbms
