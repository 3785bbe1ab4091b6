// The kernels. Each is a function of a thread's index, and no thread reads what another writes in
// the same launch. That is what lets the host run them, in any order, as cuda-on-host does.
#pragma once

#include "kernels/work.h"
#include "lockstep/solve.h"

namespace hyperbms::kernels {

HYPERBMS_SHARED void atomic_xor(uint32_t* target, uint32_t value) {
#ifdef __CUDA_ARCH__
  atomicXor(target, value);
#else
  *target ^= value;
#endif
}

HYPERBMS_SHARED uint32_t suspect_count(const Work& work) {
  return work.scratch.ranks[work.count - 1];
}

/// A team of neighbouring threads reads neighbouring bytes of a few words. Each thread adds up the
/// columns of its set bits, and the team's sums meet in memory.
struct SyndromeKernel {
  /// A column that has been loaded serves this many words.
  static constexpr uint32_t kWords = 8;

  Work work;

  /// From one thread for a few bytes to a whole warp.
  [[nodiscard]] HYPERBMS_SHARED uint32_t team() const {
    uint32_t size = 1;
    while (size < 32 && size * 8 <= work.columns.word_bytes) size *= 2;
    return size;
  }
  [[nodiscard]] HYPERBMS_SHARED size_t teams() const {
    return (size_t{work.count} + kWords - 1) / kWords;
  }
  [[nodiscard]] size_t threads() const { return teams() * team() * work.columns.quads(); }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const uint32_t size = team();
    const size_t first = thread / size % teams() * kWords;
    const size_t quad = thread / size / teams();
    const uint32_t length = work.columns.word_bytes;

    Quad sums[kWords] = {};
    HYPERBMS_KEEP_LOOP
    for (uint32_t byte = thread % size; byte < length; byte += size) {
      uint32_t values[kWords];
      HYPERBMS_UNROLL
      for (uint32_t w = 0; w < kWords; ++w) {
        values[w] = first + w < work.count ? work.words[(first + w) * work.stride + byte] : 0;
      }
      HYPERBMS_UNROLL
      for (uint32_t bit = 0; bit < 8; ++bit) {
        const Quad column = work.columns.entries[(quad * 8 + bit) * length + byte];
        HYPERBMS_UNROLL
        for (uint32_t w = 0; w < kWords; ++w)
          add_where(sums[w], 0U - (values[w] >> bit & 1), column);
      }
    }

    HYPERBMS_UNROLL
    for (uint32_t w = 0; w < kWords; ++w) {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < 4; ++k) {
        if (first + w >= work.count || (quad * 4 + k) * 4 >= work.columns.syndrome_bytes) continue;
        atomic_xor(&work.scratch.syndromes[(quad * 4 + k) * work.count + first + w],
                   sums[w].words[k]);
      }
    }
  }

  HYPERBMS_SHARED static void add_where(Quad& sum, uint32_t mask, const Quad& column) {
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 4; ++k) sum.words[k] ^= column.words[k] & mask;
  }
};

/// 1 for a word whose syndrome is not zero.
struct IsSuspect {
  const uint32_t* syndromes;
  size_t count;
  uint32_t parts;

  HYPERBMS_SHARED uint32_t operator()(uint32_t word) const {
    uint32_t any = 0;
    for (uint32_t part = 0; part < parts; ++part) any |= syndromes[part * count + word];
    return any != 0 ? 1 : 0;
  }
};

/// Where a suspect goes in the compact list.
struct PlaceInList {
  HYPERBMS_SHARED uint32_t operator()(uint32_t rank) const { return rank - 1; }
};

/// The host does not know how many suspects there are, so the kernels below get a thread for every
/// word. Those past the last suspect leave at once, in whole warps but one.
struct GatherKernel {
  Work work;

  [[nodiscard]] size_t threads() const { return work.count; }

  HYPERBMS_SHARED void operator()(size_t suspect) const {
    if (suspect >= suspect_count(work)) return;
    const uint32_t* parts = work.scratch.syndromes + work.scratch.suspects[suspect];
    uint8_t* packed = work.scratch.packed + suspect * work.columns.syndrome_bytes;
    for (uint32_t byte = 0; byte < work.columns.syndrome_bytes; ++byte) {
      packed[byte] = static_cast<uint8_t>(parts[size_t{byte / 4} * work.count] >> byte % 4 * 8);
    }
  }
};

/// Every step of B, the roots, the values and the proof, fused: a thread is one lane.
template <template <class> class Decoder>
struct SolveKernel {
  Work work;

  [[nodiscard]] size_t threads() const { return work.count; }

  HYPERBMS_SHARED void operator()(size_t suspect) const {
    if (suspect >= suspect_count(work)) return;
    const int t = work.plan.t;
    Lanes lanes(work.plan, work.scratch.packed + suspect * work.columns.syndrome_bytes, 1);
    const lockstep::StridedArray memory{work.scratch.workspace + suspect, work.count};
    Decoder<Lanes> decoder;
    lockstep::solve(lanes, work.plan, decoder, lockstep::Workspace<Lanes>(memory, t));
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < 3 * t; ++k) work.scratch.patterns[suspect * 3 * t + k] = memory[k];
  }
};

/// For words that stay on the device. One thread makes all the changes to a word.
struct CorrectKernel {
  Work work;

  [[nodiscard]] size_t threads() const { return work.count; }

  HYPERBMS_SHARED void operator()(size_t suspect) const {
    if (suspect >= suspect_count(work)) return;
    const size_t word = work.scratch.suspects[suspect];
    lockstep::Correction<Lanes::kMaxErrors> correction{};
    const int count = correction.read(work.plan, {work.scratch.workspace, 1, work.count}, suspect,
                                      work.max_corrections);
    HYPERBMS_UNROLL
    for (int k = 0; k < Lanes::kMaxErrors; ++k) {
      if (k >= count) break;
      work.plan.packing.flip(work.words + word * work.stride, correction.positions[k],
                             correction.changes[k]);
    }
    work.results[word] = static_cast<int8_t>(count);
  }
};

}  // namespace hyperbms::kernels
