#pragma once

#include <chrono>
#include <string_view>
#include <vector>

#include "decode/backend.h"
#include "decode/blank_pages.h"
#include "decode/orchestrator.h"
#include "soft/product_decoder.h"

namespace hyperbms {

/// A GPU that "auto" may use beside the CPU.
struct Accelerator {
  const Backend* backend = nullptr;
  /// Below this, the copies and launches cost more than the CPU would take.
  size_t min_batch_bytes = size_t{32} << 20;
  std::chrono::steady_clock::time_point (*now)() = std::chrono::steady_clock::now;
};

/// Shares a batch out among the threads. Each decodes its slices, or stages them for the GPU.
class Dispatcher {
 public:
  /// Batches will have one of these placements. `named` is the backend to use, or null to choose
  /// one. With a layout, which must outlive this, every batch comes with soft values.
  Dispatcher(const StoredCode& code, Placements placements, const Settings& settings,
             const Backend* named, Accelerator accelerator, const ValueLayout* layout = nullptr);

  [[gnu::always_inline]] void decode(const Batch& batch, int8_t* results) {
    // The job is made where the batch is, since a copy of either costs as much as a short word.
    const Job job{.batch = batch, .results = results, .blanks = blanks_for(*batch.placement)};
    if (batch.count != lone_ || suits_gpu(batch)) return decode(job);
    latest_ = workers_backend_;
    workers_.front().decode(job);
  }
  /// Checks the sizes in `details` first.
  void decode(const Batch& batch, int8_t* results, const Details& details,
              const SoftValues* values = nullptr, const int32_t* starts = nullptr);
  /// Decodes on the calling thread, which has this number. The code must be no product.
  void decode_on(int thread, const Job& job) { workers_[thread].decode(job); }
  /// Decodes a stripe of bare words, in which `lost` marks the erased rows unless it is null.
  void decode(const Stripe& stripe, const uint8_t* lost, int8_t* results);
  void check(const Batch& batch, int8_t* results);

  [[nodiscard]] std::string_view backend() const { return latest_; }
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
  [[nodiscard]] bool suits_gpu(const Batch& batch) const {
    return accelerator_.backend != nullptr &&
           batch.count * batch.placement->bytes() >= accelerator_.min_batch_bytes;
  }
  void equip(const Backend& backend, const Settings& settings, const ValueLayout* layout);
  void decode(const Job& job);
  [[nodiscard]] bool start_gpu();
  void give_up_gpu();

  // Each calls `work(orchestrator, first, count)` on slices of some records of a batch.
  template <class Work>
  void share_out(const Batch& batch, bool may_use_gpu, Work work);
  template <class Work>
  [[gnu::noinline]] void share_out_large(const Batch& batch, Work work);
  template <class Work>
  size_t race(const Batch& batch, Work work);
  template <class Work>
  void give_to_cpu(const Batch& batch, size_t first, size_t count, Work work);
  template <class Work>
  void give_to_gpu(const Batch& batch, size_t first, size_t count, Work work);

  const StoredCode& code_;
  Placements placements_;
  int threads_;
  int max_corrections_;
  size_t positions_each_ = 0;
  size_t lone_ = 1;  // the size of the batches that go straight to the first worker
  // Each thread has a worker, or for a product one of these.
  std::vector<Orchestrator> workers_;
  std::vector<ProductDecoder> product_workers_;
  Lengthener* lengthener_ = nullptr;
  const SoftKernels* soft_kernels_ = nullptr;
  std::string_view workers_backend_;
  std::string_view latest_;
  Accelerator accelerator_;
  std::vector<Orchestrator> gpu_workers_;  // made for the first large batch: starting CUDA is slow
  std::vector<BlankPages> blanks_;         // none, or one for each placement
};

}  // namespace hyperbms
