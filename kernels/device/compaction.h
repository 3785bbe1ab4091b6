// Compaction: a prefix sum over the words that are suspects gives each its place in the list.
#pragma once

#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/scan.h>
#include <thrust/scatter.h>

#include "hyperbms/error.hpp"
#include "kernels/device/suspect_list.h"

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

/// Gives 1 for a word whose syndrome is not zero.
struct IsSuspect {
  const Quad* syndromes;
  uint32_t quads;

  HYPERBMS_SHARED uint32_t operator()(uint32_t word) const {
    uint32_t any = 0;
    HYPERBMS_KEEP_LOOP
    for (uint32_t k = 0; k < quads; ++k) {
      const Quad quad = load_quad(syndromes + size_t{word} * quads + k);
      any |= quad.words[0] | quad.words[1] | quad.words[2] | quad.words[3];
    }
    return any != 0 ? 1 : 0;
  }
};

/// Tells a suspect by the ranks, which are quicker to read than its syndrome.
struct RaisesRank {
  SuspectList list;

  HYPERBMS_SHARED bool operator()(uint32_t word) const { return list.has(word); }
};

struct PlaceInList {
  HYPERBMS_SHARED uint32_t operator()(uint32_t rank) const { return rank - 1; }
};

/// copy_if would wait for the device in order to return the number of suspects. A scan and a
/// scatter leave it there.
template <class Policy>
void compact(const Policy& policy, const SuspectList& list) {
  const thrust::counting_iterator<uint32_t> words(0);
  const auto flags = thrust::make_transform_iterator(words, IsSuspect{list.syndromes, list.quads});
  thrust::inclusive_scan(policy, flags, flags + list.count, list.ranks);
  thrust::scatter_if(policy, words, words + list.count,
                     thrust::make_transform_iterator(list.ranks, PlaceInList{}), words, list.words,
                     RaisesRank{list});
}

}  // namespace hyperbms::kernels
