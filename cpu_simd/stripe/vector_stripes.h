// The product of stripe/stripe_map.h, on the rows where they lie. The sums of a few vectors of
// columns stay in registers while the inputs stream by, and are then stored or checked.
#pragma once

#include <algorithm>
#include <cstring>

#include "cpu_simd/vectors/byte_map.h"
#include "hyperbms/hyperbms.hpp"
#include "stripe/stripe_map.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class StripeProduct {
 public:
  explicit StripeProduct(const StripeMap& map) : map_(map) {}

  bool run(const StripeRows& rows, size_t columns) {
    // A vector that straddles two lines costs twice, and rows from one allocator mostly start
    // alike.
    const size_t to_boundary = -reinterpret_cast<uintptr_t>(rows.inputs[0]) % kWidth;
    const size_t head = columns >= kLeastToAlign ? to_boundary : 0;
    const size_t end = columns - (columns - head) % kStep;
    const size_t block = map_.passes.size() == 1 ? columns : kBlock;
    if (head > 0) run_on_copies(rows, 0, head);
    for (size_t first = head; first < end; first += block) {
      for (const Pass& pass : map_.passes)
        run_pass(pass, rows_of(pass, rows), first, std::min(end, first + block));
    }
    if (end < columns) run_on_copies(rows, end, columns - end);
    return all_pass_;
  }

 private:
  using Map = ByteMap<>;
  using Pass = StripeMap::Pass;
  static constexpr size_t kRegisters = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_NEON ? 32 : 16;
  /// The columns of a step are a multiple of those that any number of sums takes at once.
  static constexpr size_t kStep = 4 * kWidth;
  /// Where the rows need several passes, the sums of this many columns wait in the first cache.
  static constexpr size_t kBlock = 2048;
  static constexpr size_t kLookahead = 1024;
  static constexpr size_t kLeastToAlign = 8192;

  static StripeRows rows_of(const Pass& pass, const StripeRows& rows) {
    return {rows.inputs + pass.first_input, rows.addends + pass.first_output,
            rows.outputs + pass.first_output, rows.results, rows.prefetches};
  }
  [[nodiscard]] bool ends_sums(const Pass& pass) const {
    return pass.first_input + pass.inputs == map_.inputs;
  }

  /// Takes fewer columns than a step. They are copied, and zeros follow them, which pass any check.
  HWY_NOINLINE void run_on_copies(const StripeRows& all, size_t first, size_t count) {
    struct alignas(kWidth) Copy {
      uint8_t bytes[kStep];
    } input_copies[StripeMap::kMaxInputs], output_copies[StripeMap::kMaxOutputs], results{};
    const auto copy = [&](const uint8_t* row, Copy& to) -> const uint8_t* {
      to = {};
      return row == nullptr ? row
                            : static_cast<uint8_t*>(std::memcpy(to.bytes, row + first, count));
    };
    const uint8_t *inputs[StripeMap::kMaxInputs], *addends[StripeMap::kMaxOutputs] = {};
    uint8_t* outputs[StripeMap::kMaxOutputs] = {};
    for (const Pass& pass : map_.passes) {
      const StripeRows rows = rows_of(pass, all);
      const size_t finished = ends_sums(pass) ? pass.outputs : 0;
      for (size_t k = 0; k < pass.inputs; ++k) inputs[k] = copy(rows.inputs[k], input_copies[k]);
      for (size_t k = 0; k < finished; ++k) {
        addends[k] = copy(rows.addends[k], output_copies[k]);
        outputs[k] = rows.outputs[k] != nullptr ? output_copies[k].bytes : nullptr;
      }
      auto* const counts =
          all.results != nullptr ? reinterpret_cast<int8_t*>(results.bytes) : nullptr;
      run_pass(pass, {inputs, addends, outputs, counts}, 0, kStep);
      for (size_t k = 0; k < finished; ++k) {
        if (outputs[k] != nullptr) std::memcpy(rows.outputs[k] + first, outputs[k], count);
      }
    }
    if (all.results != nullptr) std::memcpy(all.results + first, results.bytes, count);
  }

  template <size_t kOutputs = 1>
  HWY_INLINE void run_pass(const Pass& pass, const StripeRows& rows, size_t first, size_t end) {
    if constexpr (kOutputs < StripeMap::kMaxOutputs) {
      if (pass.outputs > kOutputs) return run_pass<kOutputs + 1>(pass, rows, first, end);
    }
    if (rows.results != nullptr) return sum_rows<kOutputs, true>(pass, rows, first, end);
    sum_rows<kOutputs, false>(pass, rows, first, end);
  }

  /// The vectors of each row that are taken at once, so that their sums stay in registers.
  static constexpr size_t vectors_for(size_t outputs) {
    if (kIsFallback) return 1;
    return 10 * outputs <= kRegisters ? 4 : 4 * outputs <= kRegisters ? 2 : 1;
  }

  template <size_t kOutputs, bool kSettles>
  HWY_NOINLINE void sum_rows(const Pass& pass, const StripeRows& rows, size_t first, size_t end) {
    constexpr size_t kVectors = vectors_for(kOutputs);
    const std::span inputs(rows.inputs, pass.inputs);
    const bool resumes = pass.first_input > 0, ends = ends_sums(pass);
    // A later pass over the same inputs finds them in the cache.
    const bool has_results = pass.first_output > 0,
               prefetches = rows.prefetches && (ends || pass.first_output == 0);
    const Map::Matrix* const matrices = Map::matrices(map_.matrices) + pass.first_matrix;
    auto* const results = reinterpret_cast<uint8_t*>(rows.results);
    Outputs<kOutputs> outputs(rows);
    Slot* waiting = waiting_;
    Bytes failures = hn::Zero(kBytes);

    for (size_t at = first; at < end; at += kVectors * kWidth) {
      Bytes sums[kOutputs][kVectors];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kVectors * kOutputs; ++k)
        sums[k / kVectors][k % kVectors] = resumes ? read(waiting[k]) : hn::Zero(kBytes);
      add_rows(inputs, at, prefetches, matrices, sums);
      if (prefetches && ends) outputs.template prefetch_rows<kVectors>(at);
      if (!ends) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kVectors * kOutputs; ++k)
          write(waiting[k], sums[k / kVectors][k % kVectors]);
      } else if constexpr (kSettles) {
        failures |= outputs.settle(sums, at, has_results, results);
      } else {
        outputs.finish(sums, at, failures);
      }
      waiting += kVectors * kOutputs;
    }
    all_pass_ &= hn::AllTrue(kBytes, failures == hn::Zero(kBytes));
  }

  template <size_t kVectors>
  HWY_INLINE static void prefetch(const uint8_t* row, size_t at) {
    if (kVectors * kWidth < 64 && at % 64 >= kVectors * kWidth) return;
    HYPERBMS_UNROLL_VECTORS
    for (size_t line = 0; line < kVectors * kWidth; line += 64)
      Prefetcher{reinterpret_cast<uintptr_t>(row) + at + kLookahead + line}.advance();
  }

  template <size_t kOutputs, size_t kVectors>
  HWY_INLINE static void add_rows(std::span<const uint8_t* const> rows, size_t at, bool prefetches,
                                  const Map::Matrix* matrices, Bytes (&sums)[kOutputs][kVectors]) {
    const auto add = [&](const uint8_t* row) HWY_ATTR {
      if (prefetches) prefetch<kVectors>(row, at);
      HYPERBMS_UNROLL_VECTORS
      for (size_t v = 0; v < kVectors; ++v) {
        const Map operand(hn::LoadU(kBytes, row + at + v * kWidth));
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kOutputs; ++k)
          sums[k][v] = operand.add_image(sums[k][v], matrices[k]);
      }
      matrices += kOutputs;
    };
    // AVX-512 adds two images in one instruction.
    size_t r = 0;
    for (; kHasGfni && kWidth == 64 && r + 1 < rows.size(); r += 2) add(rows[r]), add(rows[r + 1]);
    for (; r < rows.size(); ++r) add(rows[r]);
  }

  /// Where the sums of a pass go. No store to a row can change these copies of the addresses.
  template <size_t kOutputs>
  struct Outputs {
    const uint8_t* addends[kOutputs];
    uint8_t* rows[kOutputs];

    HWY_INLINE explicit Outputs(const StripeRows& given) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k)
        addends[k] = given.addends[k], rows[k] = given.outputs[k];
    }

    template <size_t kVectors>
    HWY_INLINE void prefetch_rows(size_t at) const {
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k)
        prefetch<kVectors>(addends[k] != nullptr ? addends[k] : rows[k], at);
    }

    template <size_t kVectors>
    HWY_INLINE void finish(Bytes (&sums)[kOutputs][kVectors], size_t at, Bytes& failures) const {
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k) {
        if (addends[k] != nullptr) {
          HYPERBMS_UNROLL_VECTORS
          for (size_t v = 0; v < kVectors; ++v)
            sums[k][v] ^= hn::LoadU(kBytes, addends[k] + at + v * kWidth);
        }
      }
      // Rows often lie whole pages apart, and a load would then wait for the store before it.
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kOutputs; ++k) {
        if (rows[k] == nullptr) {
          HYPERBMS_UNROLL_VECTORS
          for (size_t v = 0; v < kVectors; ++v) failures |= sums[k][v];
        } else {
          HYPERBMS_UNROLL_VECTORS
          for (size_t v = 0; v < kVectors; ++v)
            hn::StoreU(sums[k][v], kBytes, rows[k] + at + v * kWidth);
        }
      }
    }

    /// Takes the checks, writes the other outputs in the columns that pass, and counts the changes.
    /// Returns a vector that is zero if all pass.
    template <size_t kVectors>
    HWY_INLINE Bytes settle(const Bytes (&sums)[kOutputs][kVectors], size_t at, bool has_results,
                            uint8_t* results) const {
      const Bytes zero = hn::Zero(kBytes), failure = hn::Set(kBytes, static_cast<uint8_t>(kFailed));
      Bytes any_failed = zero;
      HYPERBMS_UNROLL_VECTORS
      for (size_t v = 0; v < kVectors; ++v, at += kWidth) {
        Bytes changes = has_results ? hn::LoadU(kBytes, results + at) : zero;
        Bytes failed = hn::VecFromMask(kBytes, changes == failure);
        Bytes stored[kOutputs];
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kOutputs; ++k) stored[k] = hn::LoadU(kBytes, addends[k] + at);
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kOutputs; ++k) {
          const Bytes differs = hn::VecFromMask(kBytes, stored[k] != sums[k][v]);
          if (rows[k] == nullptr) {
            failed |= differs;
          } else {
            hn::StoreU(sums[k][v] ^ (failed & (stored[k] ^ sums[k][v])), kBytes, rows[k] + at);
            changes -= differs;
          }
        }
        hn::StoreU(hn::Min(changes, hn::Set(kBytes, INT8_MAX)) | failed, kBytes, results + at);
        any_failed |= failed;
      }
      return any_failed;
    }
  };

  const StripeMap& map_;
  bool all_pass_ = true;
  Slot waiting_[StripeMap::kMaxOutputs * kBlock / kWidth];
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
