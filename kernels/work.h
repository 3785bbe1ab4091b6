// What the kernels are given. All of it is plain data that a launch passes by value.
#pragma once

#include <cstddef>
#include <cstdint>

#include "lockstep/patterns.h"
#include "lockstep/scalar_lanes.h"
#include "lockstep/workspace.h"

namespace hyperbms::kernels {

using Lanes = lockstep::ScalarLanes<false>;

/// 128 bits of a packed syndrome: what one thread sums, and one load.
struct alignas(16) Quad {
  uint32_t words[4];
};

/// The syndrome of every bit of a word, at [(quad * 8 + bit) * word_bytes + byte], so that
/// neighbouring threads read neighbouring entries.
struct Columns {
  const Quad* entries;
  uint32_t word_bytes;
  uint32_t syndrome_bytes;

  [[nodiscard]] constexpr uint32_t quads() const { return (syndrome_bytes + 15) / 16; }
};

/// The device memory that `count` words need, carved from one block.
struct Scratch {
  static constexpr size_t kAlignment = 256;

  /// A null `memory` only works out `bytes`.
  Scratch(void* memory, size_t count, const Columns& columns, int t) {
    const auto take = [&]<class T>(T*& array, size_t size) {
      if (memory != nullptr) array = reinterpret_cast<T*>(static_cast<std::byte*>(memory) + bytes);
      bytes += (size * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    };
    take(syndromes, count * columns.quads() * 4);
    take(ranks, count);
    take(suspects, count);
    take(packed, count * columns.syndrome_bytes);
    take(workspace, count * lockstep::Workspace<Lanes>::size(t));
    take(patterns, count * 3 * t);
    // A scan keeps a few bytes for each tile of some hundred items, and a fixed amount besides.
    scan_bytes = count + 65536;
    take(scan, scan_bytes);
  }

  uint32_t* syndromes = nullptr;  ///< part p of word w at [p * count + w]
  uint32_t* ranks = nullptr;      ///< how many suspects there are up to each word
  uint32_t* suspects = nullptr;   ///< their indices
  uint8_t* packed = nullptr;      ///< their syndromes, one after another
  Element* workspace = nullptr;   ///< entry e of suspect s at [e * count + s]
  Element* patterns = nullptr;    ///< their slots, one after another
  char* scan = nullptr;
  size_t scan_bytes = 0;
  size_t bytes = 0;
};

/// How far the launches go.
enum class Depth { suspects, patterns, corrections };

/// One pass over words in device memory.
struct Work {
  uint8_t* words;
  size_t stride;
  uint32_t count;
  Columns columns;
  lockstep::Plan plan;  ///< unused at Depth::suspects
  Scratch scratch;
  Depth depth;
  int8_t* results;  ///< for Depth::corrections
  int max_corrections;
};

}  // namespace hyperbms::kernels
