#pragma once

#include <string_view>
#include <vector>

#include "api/arguments.h"
#include "decode/backend.h"
#include "decode/blank_pages.h"
#include "decode/orchestrator.h"
#include "soft/value_layout.h"

namespace hyperbms {

/// Shares a job out among the workers: one for each thread, or a single one that feeds a GPU.
class Dispatcher {
 public:
  /// Batches will have one of these placements. `named` is the backend to use, or null to choose
  /// one. With a layout, which must outlive this, every batch comes with soft values.
  Dispatcher(const StoredCode& code, Placements placements, const Options& options,
             const Backend* named, const ValueLayout* layout = nullptr);

  [[gnu::always_inline]] void decode(const Batch& batch, int8_t* results) {
    const BlankPages* const blanks = blanks_for(*batch.placement);
    if (first_ != nullptr && first_->takes_alone(batch))
      return first_->decode_alone(batch, results, blanks);
    decode({.batch = batch, .results = results, .blanks = blanks});
  }
  /// Makes the job for the erasures and the outputs among the details, and checks their sizes.
  [[nodiscard, gnu::always_inline]] Job job_of(const Batch& batch, int8_t* results,
                                               const Details& details) const {
    if (is_product()) require_suited_to_product(details);
    const size_t words = batch.words(), n = code_.n(), positions_each = code_.t() + *options_.chase;
    const bool shares_erasures = details.erasures.size() == n;
    return {
        .batch = batch.slice(0, batch.count),  // this copies by members, which is quicker
        .results = results,
        .erasures = checked(details.erasures, n, shares_erasures ? 1 : words, "erasures"),
        .erasure_stride = shares_erasures ? 0 : n,
        .positions = checked(details.positions, positions_each, words, "positions"),
        .position_stride = positions_each,
        .error_counts = checked(details.error_counts, 1, words, "error counts"),
        .erasure_counts = checked(details.erasure_counts, 1, words, "erasure counts"),
        .blanks = blanks_for(*batch.placement),
    };
  }
  void decode(const Job& job) {
    job.batch.count == 1 && first_ != nullptr ? first_->decode(job) : decode_shared(job);
  }
  /// Decodes the columns of a stripe, for which the job has all but the bytes. Only what is erased
  /// changes unless every column decodes. Returns whether some column had no parity to spare.
  bool decode(const Stripe& stripe, Job& job);
  void check(const Batch& batch, int8_t* results);
  /// These two are as in an Orchestrator, so the code must be no product.
  size_t screen(const Batch& batch, uint8_t* syndromes, size_t syndrome_bytes) {
    if (batch.count == 1) return first_->screen(batch, syndromes);
    return screen_shared(batch, syndromes, syndrome_bytes);
  }
  void solve(const uint8_t* syndromes, size_t syndrome_bytes, const Job& job, Erratum* errata);

  /// The options, as `settled` gives them.
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::string_view backend() const { return backend_; }
  /// The threads that may decode at once.
  [[nodiscard]] int threads() const { return static_cast<int>(workers_.size()); }
  [[nodiscard]] Lengthener* lengthener() const { return lengthener_; }
  /// Gives the kernels of its backend, if it was given a layout.
  [[nodiscard]] const SoftKernels& soft_kernels() const { return *soft_kernels_; }

 private:
  [[nodiscard]] const BlankPages* blanks_for(const Placement& placement) const {
    return blanks_.empty() ? nullptr : &blanks_[index_in(placements_, placement)];
  }
  /// Gives null for a detail that is not used, and else checks its size.
  template <class T>
  [[gnu::always_inline]] static T* checked(const std::span<T>& detail, size_t each, size_t words,
                                           const char* what) {
    if (detail.empty()) return nullptr;
    require_size(detail.size(), each, words, what);
    return detail.data();
  }
  static void require_suited_to_product(const Details& details);
  void decode_shared(const Job& job);
  size_t screen_shared(const Batch& batch, uint8_t* syndromes, size_t syndrome_bytes);
  [[nodiscard]] bool is_product() const { return first_ == nullptr; }
  [[nodiscard]] Orchestrator& orchestrator(int thread) const;
  void equip(const Backend& backend, const ValueLayout* layout);
  /// Calls `work(thread, first, count)` on slices of the records of a batch.
  template <class Work>
  void share_out(const Batch& batch, Work work);

  const StoredCode& code_;
  Placements placements_;
  Options options_;
  int max_corrections_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Orchestrator* first_ = nullptr;  // of the workers, unless the code is a product
  Lengthener* lengthener_ = nullptr;
  const SoftKernels* soft_kernels_ = nullptr;
  std::string_view backend_;
  std::vector<BlankPages> blanks_;  // none, or one for each placement
};

}  // namespace hyperbms
