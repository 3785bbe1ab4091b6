#pragma once

#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/scan.h>
#include <thrust/scatter.h>

#include "hyperbms/error.hpp"
#include "kernels/bodies.h"

namespace hyperbms::kernels {

/// Hands Thrust its temporary storage out of the scratch, since allocating would synchronise.
struct ScanStorage {
  using value_type = char;

  char* memory;
  size_t bytes;

  [[nodiscard]] char* allocate(std::ptrdiff_t size) const {
    if (static_cast<size_t>(size) > bytes)
      throw Error(Status::internal_error, "Thrust needs more scratch than was set aside");
    return memory;
  }
  void deallocate(char* /*pointer*/, size_t /*size*/) const {}
};

/// Lists the suspects. copy_if would wait for the device in order to return their number; a scan
/// and a scatter leave it there.
template <class Policy>
void compact(const Policy& policy, const Work& work) {
  const thrust::counting_iterator<uint32_t> words(0);
  const auto flags = thrust::make_transform_iterator(
      words, IsSuspect{work.scratch.syndromes, work.count, work.columns.quads() * 4});
  thrust::inclusive_scan(policy, flags, flags + work.count, work.scratch.ranks);
  thrust::scatter_if(policy, words, words + work.count,
                     thrust::make_transform_iterator(work.scratch.ranks, PlaceInList{}), flags,
                     work.scratch.suspects);
}

/// The fixed sequence of launches for at least one word. Nothing in it waits for the device.
template <class Queue>
void enqueue_work(Queue& queue, const Work& work) {
  queue.zero(work.scratch.syndromes, size_t{work.count} * work.columns.quads() * sizeof(Quad));
  queue.launch(SyndromeKernel{work});
  queue.with_thrust(ScanStorage{work.scratch.scan, work.scratch.scan_bytes},
                    [work](const auto& policy) { compact(policy, work); });
  queue.launch(GatherKernel{work});
  if (work.depth == Depth::suspects) return;

  if (work.plan.one_row) {
    queue.launch(SolveKernel<lockstep::OneRow>{work});
  } else {
    queue.launch(SolveKernel<lockstep::Plane>{work});
  }
  if (work.depth == Depth::patterns) return;

  queue.zero(work.results, work.count);
  queue.launch(CorrectKernel{work});
}

}  // namespace hyperbms::kernels
