#pragma once

#include "kernels/device/suspect_list.h"

namespace hyperbms::kernels {

inline constexpr size_t kScratchAlignment = 256;

/// Hands out the arrays in a block of device memory. If that is null, it only adds up their sizes.
struct Carver {
  void* memory;
  size_t bytes = 0;

  template <class T>
  T* take(size_t count) {
    T* const array =
        memory != nullptr ? reinterpret_cast<T*>(static_cast<char*>(memory) + bytes) : nullptr;
    bytes += (count * sizeof(T) + kScratchAlignment - 1) / kScratchAlignment * kScratchAlignment;
    return array;
  }

  Compaction take_list(size_t words, size_t quads) {
    const size_t storage_bytes = Compaction::storage_for(words);
    return {{take<Quad>(words * quads), static_cast<uint32_t>(quads), static_cast<uint32_t>(words),
             take<uint32_t>(words), take<uint32_t>(words)},
            take<char>(storage_bytes),
            storage_bytes};
  }
};

}  // namespace hyperbms::kernels
