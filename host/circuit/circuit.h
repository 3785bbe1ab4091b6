// A circuit is a fixed program that computes a GF(2)-linear map for a tile of records at once. It
// works on *slots*: a slot is one vector, and holds one byte of every record in the tile.
// Syndromes, parity and erasure filling are all circuits, so a backend needs one small set of
// kernels.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "circuit/bit_matrices.h"
#include "circuit/linear_map.h"

namespace hyperbms {

struct Circuit {
  /// Words are transposed this many bytes at a time, so that the slots stay in the L1 cache.
  static constexpr uint32_t kSegment = 128;
  /// The transposition takes this many bytes of a record at once.
  static constexpr uint32_t kBlock = 16;
  /// The first slot of a segment. The room before it lets a short last block overlap backwards.
  static constexpr uint32_t kSegmentSlot = kBlock;
  /// The most outputs that one product keeps in registers.
  static constexpr uint32_t kMaxWidth = 11;
  static constexpr uint32_t kMaxRowWidth = 4;
  /// The slots that the butterflies of one pass take.
  static constexpr uint32_t kRadix = 8;

  /// Transposes `length` bytes at `offset` of one part of the records into slots. It may also
  /// write to the block of slots on either side.
  struct Load {
    uint32_t part, offset, length, part_length;
    uint32_t slot = kSegmentSlot;
  };

  /// One use of a kernel: `count` input slots from `input`, and their matrices from `matrix`.
  struct Pass {
    uint32_t input, count, matrix, output;
    uint32_t columns = 0;  ///< for Kind::row
  };

  enum class Kind : uint8_t {
    load,
    product,  ///< output + targets[k] gets the sum of matrix(input, k) * input
    gather,   ///< output + k gets input + k * stride
    sum,      ///< output gets the sum of the inputs
    fold,     ///< output + k gains input + k
    row,   ///< all three in one pass: a product, the sum after its outputs, a fold into `columns`
    wire,  ///< output gains matrix * input: a product of one slot, without the loops
    /// Takes the kRadix slots that `sources` lists from `input` on, each times its own matrix. Then
    /// among those 1, 2 and 4 apart, a gains b and b gains matrix * a, with a matrix for each block
    /// of pairs. The results go to output + k * stride.
    butterflies,
  };

  struct Step {
    Kind kind = Kind::load;
    bool accumulate = false;  ///< a product adds to its outputs
    uint32_t width = 0;
    uint32_t stride = 1;  ///< between the inputs of a product or a gather
    std::array<uint32_t, kMaxWidth> targets{};
    uint32_t first_pass = 0;
    uint32_t end_pass = 0;
    Load load{};
  };

  std::vector<Step> steps;
  std::vector<Pass> passes;
  std::vector<uint32_t> sources;
  BitMatrices matrices;
  uint32_t slots = kSegmentSlot + kSegment;
  /// The slots from here on start each tile as zero.
  uint32_t first_zeroed = 0;
  /// These slots start each tile with the given byte in every lane instead.
  std::vector<std::pair<uint32_t, uint8_t>> constants;
  uint32_t output = 0;  ///< the first slot of the result
  uint32_t output_bytes = 0;
  /// The next tile is prefetched in this many steps: one for each input of a product, and one for
  /// every two bytes loaded.
  size_t prefetch_steps = 0;
  /// The work on one tile, in units of one matrix applied to one slot.
  size_t cost = 0;
};

}  // namespace hyperbms
