// The list that leads from the syndromes of all words to those that are not zero.
#pragma once

#include "kernels/device/quad.h"

namespace hyperbms::kernels {

/// The host does not know how many suspects there are, so a kernel on them is launched for the most
/// that there can be. The threads past the last leave at once, in whole warps but one.
struct SuspectList {
  Quad* syndromes;  ///< of all words
  uint32_t quads;   ///< in each
  uint32_t count;   ///< of words
  uint32_t* ranks;  ///< how many suspects there are up to each word
  uint32_t* words;  ///< the suspects, in rising order

  [[nodiscard]] HYPERBMS_SHARED uint32_t size() const { return ranks[count - 1]; }
  [[nodiscard]] HYPERBMS_SHARED bool has(uint32_t word) const {
    return ranks[word] != (word == 0 ? 0 : ranks[word - 1]);
  }
  [[nodiscard]] HYPERBMS_SHARED const Quad* syndrome(size_t word) const {
    return syndromes + word * quads;
  }
};

/// Fills in the ranks and the words of a list, with Thrust. See compaction.h.
struct Compaction {
  SuspectList list;
  char* storage;
  size_t storage_bytes;

  /// A scan keeps a few bytes for each tile of some hundred items, and a fixed amount besides.
  static constexpr size_t storage_for(size_t count) { return count + 65536; }
};

/// Closes up the suspects' syndromes, for the host to solve.
struct GatherKernel {
  SuspectList list;
  Quad* gathered;

  [[nodiscard]] size_t threads() const { return list.count; }

  HYPERBMS_SHARED void operator()(size_t suspect) const {
    if (suspect >= list.size()) return;
    HYPERBMS_KEEP_LOOP
    for (uint32_t k = 0; k < list.quads; ++k)
      gathered[suspect * list.quads + k] = list.syndrome(list.words[suspect])[k];
  }
};

}  // namespace hyperbms::kernels
