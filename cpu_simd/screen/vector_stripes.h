// Encodes and restores stripes on their rows, where they lie: see circuit/stripe_map.h. The sums of
// a few vectors of columns stay in registers while the rows stream by, and are then stored, or
// compared with what the stripe has.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <vector>

#include "circuit/stripe_map.h"
#include "cpu_simd/vectors/byte_map.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class VectorStripes final : public StripeCoder {
 public:
  explicit VectorStripes(const CodeModel& code)
      : code_(code), rows_(code.n()), tails_((code.n() + 1) * kStep / kWidth) {}

  void encode(const Stripe& stripe) override {
    aim_at(code_.parity_positions());
    run<false>(stripe, nullptr);
  }

  bool restore(const Stripe& stripe, std::span<const int32_t> lost, int8_t* results) override {
    aim_at(lost);
    some_failed_ = false;
    run<true>(stripe, reinterpret_cast<uint8_t*>(results));
    return some_failed_;
  }

 private:
  using Map = ByteMap<>;
  using Pass = StripeMap::Pass;
  static constexpr size_t kRegisters = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_NEON ? 32 : 16;
  /// The columns of a step are a multiple of those that any number of sums takes at once.
  static constexpr size_t kStep = 2 * kWidth;
  /// Where the rows need several passes, the sums of this many columns wait in the first cache.
  static constexpr size_t kBlock = 2048;
  static constexpr size_t kLookahead = 512;

  /// A lost disk stays lost for many stripes, so the latest map is kept.
  void aim_at(std::span<const int32_t> lost) {
    if (!map_ || !std::equal(lost.begin(), lost.end(), map_->outputs.begin() + map_->spare,
                             map_->outputs.end()))
      map_ = std::make_unique<StripeMap>(code_, lost);
  }

  template <bool kRestores>
  void run(const Stripe& stripe, uint8_t* results) {
    const size_t k = code_.k(), n = code_.n(), tail = stripe.count % kStep;
    const size_t whole = stripe.count - tail;
    for (size_t r = 0; r < n; ++r)
      rows_[r] = stripe.rows[r < k ? map_->inputs[r] : map_->outputs[r - k]] + stripe.first;
    run_passes<kRestores>(rows_.data(), whole, results);
    if (tail == 0) return;

    // The last columns are copied, and zeros follow them, which are codewords.
    uint8_t* copies[256];
    std::fill(tails_.begin(), tails_.end(), Slot{});
    for (size_t r = 0; r <= n; ++r) copies[r] = tails_[r * kStep / kWidth].bytes;
    for (size_t r = 0; r < (kRestores ? n : k); ++r) std::memcpy(copies[r], rows_[r] + whole, tail);
    run_passes<kRestores>(copies, kStep, copies[n]);
    for (size_t r = k + map_->spare; r < n; ++r) std::memcpy(rows_[r] + whole, copies[r], tail);
    if (kRestores) std::memcpy(results + whole, copies[n], tail);
  }

  template <bool kRestores>
  void run_passes(uint8_t* const* rows, size_t count, uint8_t* results) {
    const size_t block = map_->passes.size() == 1 ? count : kBlock;
    for (size_t first = 0; first < count; first += block) {
      for (const Pass& pass : map_->passes)
        run_pass<1, kRestores>(pass, rows, first, std::min(count, first + block), results);
    }
  }

  template <size_t kOutputs, bool kRestores>
  HWY_NOINLINE void run_pass(const Pass& pass, uint8_t* const* rows, size_t first, size_t end,
                             uint8_t* results) {
    if constexpr (kOutputs < StripeMap::kMaxOutputs) {
      if (pass.outputs > kOutputs)
        return run_pass<kOutputs + 1, kRestores>(pass, rows, first, end, results);
    }
    constexpr size_t kVectors = !kIsFallback && 4 * kOutputs <= kRegisters ? 2 : 1;
    const std::span inputs(rows + pass.first_input, pass.inputs);
    const bool resumes = pass.first_input > 0, ends = pass.first_input + pass.inputs == code_.k();
    const bool has_results = pass.first_output > 0;
    const size_t spare = map_->spare - std::min<size_t>(map_->spare, pass.first_output);
    const Map::Matrix* const matrices = Map::matrices(map_->matrices) + pass.first_matrix;
    uint8_t* outputs[kOutputs];
    std::copy_n(rows + code_.k() + pass.first_output, kOutputs, outputs);
    Slot* waiting = waiting_;
    Bytes failures = hn::Zero(kBytes);

    for (size_t at = first; at < end; at += kVectors * kWidth) {
      Bytes sums[kVectors][kOutputs];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kVectors * kOutputs; ++k)
        sums[k % kVectors][k / kVectors] = resumes ? read(waiting[k]) : hn::Zero(kBytes);
      add_rows(inputs, at, matrices, sums);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kVectors * kOutputs; ++k) {
        const Bytes sum = sums[k % kVectors][k / kVectors];
        if (!ends) write(waiting[k], sum);
        if (ends && !kRestores)
          hn::StoreU(sum, kBytes, outputs[k / kVectors] + at + k % kVectors * kWidth);
      }
      waiting += kVectors * kOutputs;
      HYPERBMS_UNROLL_VECTORS
      for (size_t v = 0; v < kVectors; ++v) {
        if (kRestores && ends)
          failures |= settle(sums[v], outputs, spare, at + v * kWidth, has_results, results);
      }
    }
    some_failed_ |= !hn::AllTrue(kBytes, failures == hn::Zero(kBytes));
  }

  template <size_t kVectors, size_t kOutputs>
  HWY_INLINE static void add_rows(std::span<uint8_t* const> rows, size_t at,
                                  const Map::Matrix* matrices, Bytes (&sums)[kVectors][kOutputs]) {
    // Every other line is asked for: all of them would slow a stripe that is in the cache.
    const auto add = [&](const uint8_t* row) HWY_ATTR {
      if (kVectors * kWidth >= 128 || at % 128 == 0)
        Prefetcher{reinterpret_cast<uintptr_t>(row) + at + kLookahead}.advance();
      HYPERBMS_UNROLL_VECTORS
      for (size_t v = 0; v < kVectors; ++v) {
        const Map operand(hn::LoadU(kBytes, row + at + v * kWidth));
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kOutputs; ++k)
          sums[v][k] = operand.add_image(sums[v][k], matrices[k]);
      }
      matrices += kOutputs;
    };
    // AVX-512 adds two images in one instruction.
    size_t r = 0;
    for (; kHasGfni && kWidth == 64 && r + 1 < rows.size(); r += 2) add(rows[r]), add(rows[r + 1]);
    for (; r < rows.size(); ++r) add(rows[r]);
  }

  /// Compares the spare rows, writes the lost ones in the columns where those agree, and counts the
  /// changes. Returns a mask of the other columns.
  template <size_t kOutputs>
  HWY_INLINE static Bytes settle(const Bytes (&sums)[kOutputs], uint8_t* const (&rows)[kOutputs],
                                 size_t spare, size_t at, bool has_results, uint8_t* results) {
    const Bytes zero = hn::Zero(kBytes), failure = hn::Set(kBytes, static_cast<uint8_t>(kFailed));
    Bytes changes = has_results ? hn::LoadU(kBytes, results + at) : zero;
    Bytes failed = hn::VecFromMask(kBytes, changes == failure);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kOutputs; ++k) {
      const Bytes stored = hn::LoadU(kBytes, rows[k] + at);
      const Bytes differs = hn::VecFromMask(kBytes, stored != sums[k]);
      if (k < spare) {
        failed |= differs;
      } else {
        hn::StoreU(sums[k] ^ (failed & (stored ^ sums[k])), kBytes, rows[k] + at);
        changes -= differs;
      }
    }
    hn::StoreU(hn::Min(changes, hn::Set(kBytes, INT8_MAX)) | failed, kBytes, results + at);
    return failed;
  }

  const CodeModel& code_;
  std::unique_ptr<StripeMap> map_;
  std::vector<uint8_t*> rows_;  // the inputs, and then the outputs
  std::vector<Slot> tails_;
  Slot waiting_[StripeMap::kMaxOutputs * kBlock / kWidth];
  bool some_failed_ = false;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
