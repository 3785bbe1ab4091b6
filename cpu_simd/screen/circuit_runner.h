// Runs the programs of circuit/circuit.h. Records are transposed a segment at a time, so that a
// vector holds one byte of each, and all else is sums and 8 x 8 bit matrices on whole vectors.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "circuit/circuit.h"
#include "code/batch.h"
#include "cpu_simd/screen/stripe_window.h"
#include "cpu_simd/vectors/blocks.h"
#include "cpu_simd/vectors/byte_map.h"
#include "cpu_simd/vectors/transpose.h"
#include "lockstep/lanes.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// Runs a circuit on a tile of up to kWidth records.
class CircuitRunner {
 public:
  using Map = ByteMap<>;

  void reserve(const Circuit& circuit) {
    // A store reads whole blocks of slots.
    slots_.resize(std::max<size_t>(slots_.size(), circuit.slots + kBlock));
  }

  [[nodiscard]] Slot* slots() { return slots_.data(); }

  /// This must come before the first tile of a batch.
  void start() {
    for (StripeWindow& window : windows_) window.forget();
  }

  /// The tile is the first records of `batch`. Lanes past its end hold no meaning.
  void run(const Circuit& circuit, const Batch& batch) {
    Slot* const slots = slots_.data();
    for (Slot& slot : std::span(slots + circuit.first_zeroed, slots + circuit.slots)) {
      write(slot, hn::Zero(kBytes));
    }
    for (const auto& [slot, byte] : circuit.constants) write(slots[slot], hn::Set(kBytes, byte));
    aim_prefetcher(circuit, batch.parts[0], batch.placement->part_bytes(0));
    const auto* matrices = Map::matrices(circuit.matrices);
    for (const Circuit::Step& step : circuit.steps) {
      const std::span passes(circuit.passes.data() + step.first_pass,
                             step.end_pass - step.first_pass);
      switch (step.kind) {
        case Circuit::Kind::load: load(batch.parts[step.load.part], batch.count, step.load); break;
        case Circuit::Kind::product: product_of_width<1, false>(matrices, step, passes); break;
        case Circuit::Kind::row: product_of_width<1, true>(matrices, step, passes); break;
        case Circuit::Kind::gather: gather(passes, step.stride); break;
        case Circuit::Kind::sum: sum(passes); break;
        case Circuit::Kind::fold: fold(passes); break;
        case Circuit::Kind::wire: wire(matrices, passes); break;
        case Circuit::Kind::butterflies:
          butterflies(matrices, circuit.sources.data(), passes, step.stride);
          break;
      }
    }
  }

  /// Brings bytes of the first of `count` items into slots.
  HWY_NOINLINE void load(const Items& items, size_t count, const Circuit::Load& bytes) {
    Slot* const segment = slots_.data() + bytes.slot;
    const size_t lanes = std::min(count, kWidth);
    if (items.stride == 1) {
      if (const Slot* tile = windows_[bytes.part].tile(items, count, bytes.part_length)) {
        HYPERBMS_UNROLL_SHORT
        for (size_t k = 0, end = bytes.length; k < end; ++k)
          write(segment[k], read(tile[bytes.offset + k]));
        return;
      }
      const uint8_t* row = &items.byte(0, bytes.offset);
      for (size_t k = 0; k < bytes.length; ++k, row += items.step) {
        __builtin_prefetch(row + std::min(count - 1, kRowLookahead), 0, 2);
        copy_lanes(row, segment[k].bytes, lanes);
      }
      return;
    }

    // An item shorter than a block is read along with its successor, if there is one.
    const bool direct = count >= kWidth &&
                        (count - kWidth) * items.stride + bytes.part_length >= kBlock &&
                        items.stride % kCollidingStride != 0;
    const uint8_t* words = items.data + bytes.offset;
    if (!direct) {
      stage(words, items.stride, lanes, bytes.length);
      words = staging_[0];
    }
    const size_t stride = direct ? items.stride : Circuit::kSegment;
    const bool overlaps = direct && bytes.offset + bytes.length >= kBlock;
    const auto last = static_cast<ptrdiff_t>(bytes.length - (overlaps ? kBlock : 0));
    Prefetcher prefetcher = prefetcher_;
    for (ptrdiff_t k = 0; k < bytes.length; k += kBlock) {
      words_to_slots(words + std::min(k, last), stride, segment + std::min(k, last));
      HYPERBMS_UNROLL_VECTORS
      for (size_t step = 0; step < kBlock / 2; ++step) prefetcher.advance();
    }
    prefetcher_ = prefetcher;
  }

  /// Writes `length` slots to the bytes at `offset` of the first of `count` items.
  HWY_NOINLINE void store(const Slot* slots, size_t length, const Items& items, size_t offset,
                          size_t count) {
    const size_t lanes = std::min(count, kWidth);
    if (items.stride == 1) {
      for (size_t k = 0; k < length; ++k)
        copy_lanes(slots[k].bytes, &items.byte(0, offset + k), lanes);
      return;
    }
    const bool direct = lanes == kWidth && length >= kBlock;
    for (size_t k = 0; k < length; k += kBlock) {
      const size_t start = direct ? std::min(k, length - kBlock) : k;
      uint8_t* const words = items.data + offset + start;
      slots_to_words(slots + start, direct ? words : staging_[0],
                     direct ? items.stride : Circuit::kSegment);
      for (size_t lane = 0; !direct && lane < lanes; ++lane) {
        std::memcpy(words + lane * items.stride, staging_[lane], std::min(kBlock, length - k));
      }
    }
  }

  /// Adds up to a segment of slots to the bytes at `offset` of the first of `count` raw items.
  HWY_NOINLINE void add(const Slot* slots, size_t length, const Items& items, size_t offset,
                        size_t count) {
    for (size_t k = 0; k < length; k += kBlock)
      slots_to_words(slots + k, staging_[0] + k, Circuit::kSegment);
    const Items to = items;
    for (size_t lane = 0; lane < std::min(count, kWidth); ++lane)
      add_run(staging_[lane], to.item(lane) + offset, length);
  }

 private:
  /// Interleaved words are too many streams for the hardware's prefetcher.
  static constexpr size_t kRowLookahead = 128;
  static constexpr size_t kMinLookahead = 4096;
  /// Words this far apart put 16 lines into one set of the L1 cache, which would lose each line
  /// between one block and the next.
  static constexpr size_t kCollidingStride = 16 * 4096 / kWidth;

  HWY_INLINE void stage(const uint8_t* words, size_t stride, size_t lanes, size_t length) {
    for (size_t lane = 0; lane < lanes; ++lane, words += stride) {
      if (length < Circuit::kSegment) {
        std::memcpy(staging_[lane], words, length);
        continue;
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < Circuit::kSegment; k += kWidth) {
        hn::StoreU(hn::LoadU(kBytes, words + k), kBytes, staging_[lane] + k);
      }
    }
  }

  HWY_INLINE static void copy_lanes(const uint8_t* from, uint8_t* to, size_t lanes) {
    if (lanes == kWidth) {
      hn::StoreU(hn::LoadU(kBytes, from), kBytes, to);
    } else {
      std::memcpy(to, from, lanes);
    }
  }

  void aim_prefetcher(const Circuit& circuit, const Items& items, size_t item_bytes) {
    const size_t tile_bytes = kWidth * items.stride;
    const bool is_dense = items.step == 1 && items.stride <= 2 * item_bytes;
    prefetcher_.address = reinterpret_cast<uintptr_t>(items.data) +
                          (is_dense ? std::max(tile_bytes, kMinLookahead) : 0);
    prefetcher_.pace = is_dense ? static_cast<uint32_t>(tile_bytes) /
                                          static_cast<uint32_t>(circuit.prefetch_steps + 1) +
                                      1
                                : 0;
  }

  template <size_t kOutputs, bool kIsRow>
  HWY_INLINE void product_of_width(const Map::Matrix* matrices, const Circuit::Step& step,
                                   std::span<const Circuit::Pass> passes) {
    if (step.width == kOutputs) return product<kOutputs, kIsRow>(matrices, step, passes);
    if constexpr (kOutputs < (kIsRow ? Circuit::kMaxRowWidth : Circuit::kMaxWidth)) {
      product_of_width<kOutputs + 1, kIsRow>(matrices, step, passes);
    }
  }

  /// The inner loop of everything: each input is read once, and the outputs stay in registers.
  template <size_t kOutputs, bool kIsRow>
  HWY_NOINLINE void product(const Map::Matrix* matrices, const Circuit::Step& step,
                            std::span<const Circuit::Pass> passes) {
    Slot* const slots = slots_.data();
    const size_t stride = kIsRow ? 1 : step.stride;
    const bool accumulates = !kIsRow && step.accumulate;
    Prefetcher prefetcher = prefetcher_;
    for (const Circuit::Pass& pass : passes) {
      Slot* const output = slots + pass.output;
      Bytes sums[kOutputs];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k)
        sums[k] = accumulates ? read(output[step.targets[k]]) : hn::Zero(kBytes);
      Bytes plain_sum = hn::Zero(kBytes);
      const Slot* input = slots + pass.input;
      Slot* column = slots + pass.columns;
      const auto* matrix = matrices + pass.matrix;
      for (const auto* end = matrix + pass.count * kOutputs; matrix != end; matrix += kOutputs) {
        const Bytes bytes = read(*input);
        input += stride;
        prefetcher.advance();
        const Map operand(bytes);
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kOutputs; ++k) sums[k] = operand.add_image(sums[k], matrix[k]);
        if constexpr (kIsRow) {
          plain_sum = plain_sum ^ bytes;
          write(*column, read(*column) ^ bytes);
          ++column;
        }
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k) write(output[kIsRow ? k : step.targets[k]], sums[k]);
      if constexpr (kIsRow) write(output[kOutputs], plain_sum);
    }
    prefetcher_ = prefetcher;
  }

  void gather(std::span<const Circuit::Pass> passes, size_t stride) {
    Slot* const slots = slots_.data();
    for (const Circuit::Pass& pass : passes) {
      const Slot* input = slots + pass.input;
      for (Slot& output : std::span(slots + pass.output, pass.count)) {
        write(output, read(*input));
        input += stride;
      }
    }
  }

  void sum(std::span<const Circuit::Pass> passes) {
    Slot* const slots = slots_.data();
    for (const Circuit::Pass& pass : passes) {
      const Slot* input = slots + pass.input;
      Bytes total = pass.count % 2 != 0 ? read(*input++) : hn::Zero(kBytes);
      for (const Slot* end = slots + pass.input + pass.count; input != end; input += 2) {
        total = hn::Xor3(total, read(input[0]), read(input[1]));
      }
      write(slots[pass.output], total);
    }
  }

  void fold(std::span<const Circuit::Pass> passes) {
    Slot* const slots = slots_.data();
    for (const Circuit::Pass& pass : passes) {
      Slot* output = slots + pass.output;
      for (const Slot& input : std::span(slots + pass.input, pass.count)) {
        write(*output, read(*output) ^ read(input));
        ++output;
      }
    }
  }

  void wire(const Map::Matrix* matrices, std::span<const Circuit::Pass> passes) {
    Slot* const slots = slots_.data();
    for (const Circuit::Pass& pass : passes) {
      const Map operand(read(slots[pass.input]));
      write(slots[pass.output], operand.add_image(read(slots[pass.output]), matrices[pass.matrix]));
    }
  }

  HWY_NOINLINE void butterflies(const Map::Matrix* matrices, const uint32_t* sources,
                                std::span<const Circuit::Pass> passes, size_t stride) {
    constexpr size_t kRadix = Circuit::kRadix;
    Prefetcher prefetcher = prefetcher_;
    for (const Circuit::Pass& pass : passes) {
      Slot* const slots = slots_.data();
      const auto* matrix = matrices + pass.matrix;
      Bytes values[kRadix];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kRadix; ++k) {
        values[k] =
            Map(read(slots[sources[pass.input + k]])).add_image(hn::Zero(kBytes), *matrix++);
        prefetcher.advance();
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t level = 0; level < 3; ++level) {
        const size_t half = size_t{1} << level;
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kRadix; ++k) {
          if ((k & half) != 0) continue;
          values[k] = values[k] ^ values[k + half];
          values[k + half] = Map(values[k]).add_image(values[k + half], matrix[k / (2 * half)]);
        }
        matrix += kRadix / (2 * half);
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kRadix; ++k) write(slots[pass.output + k * stride], values[k]);
    }
    prefetcher_ = prefetcher;
  }

  std::vector<Slot> slots_;
  Prefetcher prefetcher_;
  std::array<StripeWindow, 2> windows_;  // for each part
  alignas(kWidth)
      uint8_t staging_[kWidth][Circuit::kSegment] = {};  // for tiles that cannot be read in place
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
