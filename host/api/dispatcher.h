#pragma once

#include <string_view>
#include <vector>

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
    // The job is made where the batch is, since a copy of either costs as much as a short word.
    const Job job{.batch = batch, .results = results, .blanks = blanks_for(*batch.placement)};
    if (batch.count != 1 || first_ == nullptr) return decode(job);
    first_->decode(job);
  }
  /// Makes the job for the erasures and the outputs among the details, and checks their sizes.
  [[nodiscard]] Job job_of(const Batch& batch, int8_t* results, const Details& details) const;
  void decode(const Job& job);
  /// Decodes the columns of a stripe, for which the job has all but the bytes. Only what is erased
  /// changes unless every column decodes. Returns whether some column had no parity to spare.
  bool decode(const Stripe& stripe, Job job);
  void check(const Batch& batch, int8_t* results);
  /// These two are as in an Orchestrator, so the code must be no product.
  size_t screen(const Batch& batch, uint8_t* syndromes, size_t syndrome_bytes);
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
