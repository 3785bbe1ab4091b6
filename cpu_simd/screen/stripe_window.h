// Interleaved words give a tile one vector from each of hundreds of rows. Those are too many
// streams to prefetch, and rows that lie a power of two apart push each other out of the caches
// before the next tile takes the rest of their lines. So several tiles are copied at once, row by
// row.
#pragma once

#include <algorithm>
#include <memory>

#include "code/batch.h"
#include "cpu_simd/vectors/vectors.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class StripeWindow {
 public:
  /// Drops the copy, since the words may have changed.
  void forget() { lanes_ = 0; }

  /// A slot for each of the `rows` bytes of the first of `count` items; null if they are too long.
  const Slot* tile(const Items& items, size_t count, size_t rows) {
    const size_t lane =
        reinterpret_cast<uintptr_t>(items.data) - reinterpret_cast<uintptr_t>(start_);
    if (lane < lanes_) return &slots_[lane / kWidth * pitch(rows)];
    const size_t tiles = std::min({kSlots / pitch(rows), kMaxLanes / kWidth, count / kWidth});
    if (tiles < 2) return nullptr;
    start_ = items.data;
    lanes_ = tiles * kWidth;
    Slot* const slots = slots_.get();
    const uint8_t* bytes = items.data;
    for (size_t row = 0, step = items.step; row < rows; ++row, bytes += step) {
      Prefetcher prefetcher{reinterpret_cast<uintptr_t>(bytes) + kRowsAhead * step, kWidth};
      for (size_t k = 0; k < tiles; ++k) {
        prefetcher.advance();
        write(slots[k * pitch(rows) + row], hn::LoadU(kBytes, bytes + k * kWidth));
      }
    }
    return slots;
  }

 private:
  static constexpr size_t kSlots = (size_t{144} << 10) / kWidth;
  static constexpr size_t kMaxLanes = 512;
  static constexpr size_t kRowsAhead = 4;

  /// The slots of a tile take an odd number of cache lines, so that tiles do not collide.
  static size_t pitch(size_t rows) { return rows / 8 * 8 + 8 + 64 / kWidth; }

  std::unique_ptr<Slot[]> slots_{new Slot[kSlots]};
  const uint8_t* start_ = nullptr;
  size_t lanes_ = 0;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
