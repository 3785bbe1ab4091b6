// Decodes a job of soft values, and then weighs its words against silence and noise.
#pragma once

#include "evidence/carrier.h"
#include "soft/silence.h"

namespace hyperbms {

class SoftReview {
 public:
  /// Decodes a job, with its soft values or its erasures.
  using Decode = Silence::Trial;

  /// The options are settled. The code, the layout and the kernels must outlive it.
  SoftReview(const StoredCode& code, const ValueLayout& layout, const SoftKernels& kernels,
             const Options& options, Decode decode);

  /// `zeros` counts the values of zero in each tile of so many records, as far as the job's values
  /// go. The words that lose are counted.
  void run(const Job& job, std::span<const uint32_t> zeros, size_t tile, Refusals& refusals);

 private:
  void list_flat(const Batch& batch);
  void refuse_faint(Refusals& refusals);
  void refuse_noise(Refusals& refusals);

  const StoredCode& code_;
  Decode decode_;
  SoftRun run_;
  Silence silence_;
  std::optional<CarrierJudge> carrier_;  // only a weak code needs it
  std::vector<size_t> flat_;
  std::vector<int8_t> errors_;
};

}  // namespace hyperbms
