#pragma once

#include <deque>
#include <optional>
#include <string_view>

#include "decode/backend.h"
#include "decode/blank_pages.h"
#include "decode/orchestrator.h"

namespace hyperbms {

/// A GPU that "auto" may use beside the CPU.
struct Accelerator {
  const Backend* backend = nullptr;
  /// Below this, the copies and launches cost more than the CPU would take.
  size_t min_batch_bytes = size_t{32} << 20;
};

/// Shares a batch out: to the GPU, or among the threads.
class Dispatcher {
 public:
  /// For batches with one of these placements. `named` is the backend to use, or null to choose
  /// one.
  Dispatcher(const CodeModel& code, Placements placements, const Options& options,
             const Backend* named, Accelerator accelerator);

  void decode(const Batch& batch, int8_t* results);
  /// Checks the sizes in `details` first.
  void decode(const Batch& batch, int8_t* results, const Details& details);
  void check(const Batch& batch, int8_t* results);

  [[nodiscard]] std::string_view backend() const { return latest_; }

 private:
  [[nodiscard]] const BlankPages* blanks_for(const Batch& batch) const;
  void decode(const Job& job);
  template <class Work>
  [[gnu::noinline]] size_t give_to_gpu(size_t count, Work work);
  template <class Work>
  void share_out(const Batch& batch, Work work);

  const CodeModel& code_;
  Placements placements_;
  int max_corrections_;
  std::deque<Orchestrator> workers_;
  std::string_view workers_backend_;
  std::string_view latest_;
  Accelerator accelerator_;
  std::optional<Orchestrator> gpu_;  // made for the first large batch: starting CUDA is slow
  std::vector<BlankPages> blanks_;   // none, or one for each placement
};

}  // namespace hyperbms
