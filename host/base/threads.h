// The library's threads live only during a call. So a process may fork between calls or unload the
// library, and a thread that cannot be started only makes the call slower.
#pragma once

#include <cstddef>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

int thread_count(const Options& options);

/// No slice but the last has fewer items.
inline constexpr size_t kMinSlice = 64;

/// A reference to a callable, which unlike std::function never allocates.
struct SliceWork {
  void* callable;
  void (*call)(void* callable, int thread, size_t first, size_t count);
};

void share_slices(int threads, size_t count, size_t item_bytes, SliceWork work);

void share_tasks(int threads, size_t count, SliceWork work);

template <class Work>
SliceWork as_slice_work(Work& work) {
  return {&work, [](void* callable, int thread, size_t first, size_t length) {
            (*static_cast<Work*>(callable))(thread, first, length);
          }};
}

/// Calls `work(thread, index, 1)` on each of some items that are slow enough to go one by one.
template <class Work>
void for_each_task(int threads, size_t count, Work work) {
  share_tasks(threads, count, as_slice_work(work));
}

/// Calls `work(thread, first, count)` on slices that cover `count` items of `item_bytes` each.
template <class Work>
void for_each_slice(int threads, size_t count, size_t item_bytes, Work work) {
  if (count > 0 && count <= kMinSlice) return work(0, 0, count);
  share_slices(threads, count, item_bytes, as_slice_work(work));
}

}  // namespace hyperbms
