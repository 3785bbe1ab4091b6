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

/// Shares a batch out: blank pages aside, then to the GPU or among the threads.
class Dispatcher {
 public:
  /// `named` is the backend to use, or null to choose one.
  Dispatcher(const CodeModel& code, const Options& options, const Backend* named,
             Accelerator accelerator);

  void decode(const Job& job);
  void check(const Batch& batch, int8_t* results);

  [[nodiscard]] std::string_view backend() const { return latest_; }

 private:
  template <class Work>
  void share_out(size_t count, Work work);
  void decode_words(const Job& job);
  void decode_among_blanks(const Job& job);
  void settle_blanks(const Job& job);

  const CodeModel& code_;
  int max_corrections_;
  std::deque<Orchestrator> workers_;
  std::string_view workers_backend_;
  std::string_view latest_;
  Accelerator accelerator_;
  std::optional<Orchestrator> gpu_;  // made for the first large batch: starting CUDA is slow
  std::optional<BlankPages> blanks_;
};

}  // namespace hyperbms
