#pragma once

#include <string_view>
#include <vector>

#include "decode/backend.h"
#include "decode/blank_pages.h"
#include "decode/orchestrator.h"
#include "soft/product_decoder.h"

namespace hyperbms {

/// Shares a batch out among the workers: one for each thread, or a single one that feeds a GPU.
class Dispatcher {
 public:
  /// Batches will have one of these placements. `named` is the backend to use, or null to choose
  /// one. With a layout, which must outlive this, every batch comes with soft values.
  Dispatcher(const StoredCode& code, Placements placements, const Settings& settings,
             const Backend* named, const ValueLayout* layout = nullptr);

  [[gnu::always_inline]] void decode(const Batch& batch, int8_t* results) {
    // The job is made where the batch is, since a copy of either costs as much as a short word.
    const Job job{.batch = batch, .results = results, .blanks = blanks_for(*batch.placement)};
    if (batch.count != lone_) return decode(job);
    workers_.front().decode(job);
  }
  void decode(const Batch& batch, int8_t* results, const Details& details) {
    decode(job_of(batch, results, details));
  }
  /// Checks the sizes in `details`, and makes the job.
  [[nodiscard]] Job job_of(const Batch& batch, int8_t* results, const Details& details,
                           const SoftValues* values = nullptr,
                           const int32_t* starts = nullptr) const;
  void decode(const Job& job);
  /// Decodes on the calling thread, which has this number. The code must be no product.
  void decode_on(int thread, const Job& job) { workers_[thread].decode(job); }
  /// Decodes a stripe of bare words, in which `lost` marks the erased rows unless it is null. No
  /// other row changes unless every column decodes.
  void decode(const Stripe& stripe, const uint8_t* lost, int8_t* results);
  /// Whether the latest stripe had lost so many rows that nothing could check the others.
  [[nodiscard]] bool was_stripe_unchecked() const { return was_stripe_unchecked_; }
  void check(const Batch& batch, int8_t* results);

  [[nodiscard]] std::string_view backend() const { return backend_; }
  /// The threads that may decode at once.
  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] Lengthener* lengthener() const { return lengthener_; }
  [[nodiscard]] bool screens_ragged() const { return workers_.front().screens_ragged(); }
  /// Gives the kernels of its backend, if it was given a layout.
  [[nodiscard]] const SoftKernels& soft_kernels() const { return *soft_kernels_; }
  /// The entries that a word has in Details::positions: t and the chase, or none in a product.
  [[nodiscard]] size_t positions_each() const { return positions_each_; }

 private:
  [[nodiscard]] const BlankPages* blanks_for(const Placement& placement) const {
    return blanks_.empty() ? nullptr : &blanks_[index_in(placements_, placement)];
  }
  void equip(const Backend& backend, const Settings& settings, const ValueLayout* layout);
  /// Calls `work(orchestrator, first, count)` on slices of the records of a batch.
  template <class Work>
  void share_out(const Batch& batch, Work work);

  const StoredCode& code_;
  Placements placements_;
  int threads_;
  int max_corrections_;
  size_t positions_each_ = 0;
  bool was_stripe_unchecked_ = false;
  size_t lone_ = 1;  // the size of the batches that go straight to the first worker
  // Each thread has a worker, or for a product one of these.
  std::vector<Orchestrator> workers_;
  std::vector<ProductDecoder> product_workers_;
  Lengthener* lengthener_ = nullptr;
  const SoftKernels* soft_kernels_ = nullptr;
  std::string_view backend_;
  std::vector<BlankPages> blanks_;  // none, or one for each placement
};

}  // namespace hyperbms
