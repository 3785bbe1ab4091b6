#include "decode/erasure_masks.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace hyperbms {
namespace {

/// A bit for each of 64 bytes, set where it is not zero.
uint64_t marks_in_64(const uint8_t* mask) {
  constexpr uint64_t kLow = 0x7f7f7f7f7f7f7f7f;
  uint64_t marks = 0;
  for (size_t k = 0; k < 64; k += 8) {
    uint64_t eight = 0;
    std::memcpy(&eight, mask + k, sizeof eight);
    const uint64_t tops = (((eight & kLow) + kLow) | eight) & ~kLow;
    marks |= (tops * 0x0002040810204081 >> 56) << k;  // the product lines the top bits up
  }
  return marks;
}

/// Calls `visit` on each erased position until it returns false.
template <class Visit>
void for_each_erasure(const Job& job, size_t word, Visit visit) {
  const Placement& placement = *job.batch.placement;
  const uint8_t* const mask = job.erasures + word * job.erasure_stride;
  const size_t n = placement.n();
  for (size_t first = 0; first < n; first += 64) {
    uint64_t marks = 0;
    const size_t start = std::min(first, n - 64);
    if (n >= 64) marks = marks_in_64(mask + start) >> (first - start);
    for (size_t k = 0; n < 64 && k < n; ++k) marks |= uint64_t{mask[k] != 0} << k;
    for (; marks != 0; marks &= marks - 1) {
      const size_t position = first + std::countr_zero(marks);
      if (!placement.is_complete() &&
          placement.stored_bits(word % placement.words(), position) == 0)
        continue;
      if (!visit(static_cast<int32_t>(position))) return;
    }
  }
}

}  // namespace

size_t count_erasures(const Job& job, size_t word) {
  size_t count = 0;
  if (!job.batch.placement->is_complete()) {
    for_each_erasure(job, word, [&](int32_t /*position*/) { return ++count > 0; });
    return count;
  }
  // With counters of one byte, a compiler makes vector code of this.
  const uint8_t* const mask = job.erasures + word * job.erasure_stride;
  const size_t n = job.batch.placement->n();
  for (size_t first = 0; first < n; first += UINT8_MAX) {
    uint8_t few = 0;
    for (size_t k = first; k < std::min<size_t>(n, first + UINT8_MAX); ++k)
      few += mask[k] != 0 ? 1 : 0;
    count += few;
  }
  return count;
}

void list_erasures(const Job& job, size_t word, std::span<int32_t> list) {
  size_t count = 0;
  for_each_erasure(job, word, [&](int32_t position) {
    if (++count == list.size()) return false;
    list[count] = position;
    return true;
  });
  list[0] = static_cast<int32_t>(count);
}

}  // namespace hyperbms
