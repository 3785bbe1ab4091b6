#pragma once

#include "decode/job.h"
#include "soft/silence_rules.h"
#include "soft/value_layout.h"

namespace hyperbms {

/// A job of soft values that has been decoded, beside its hard decisions. It serves the stages that
/// weigh what decoding found.
class SoftRun {
 public:
  /// The records of its jobs lie back to back. The layout and the kernels must outlive it.
  SoftRun(const ValueLayout& layout, const SoftKernels& kernels)
      : layout_(layout), kernels_(kernels) {}

  /// Takes a job before it is decoded.
  void start(const Job& job);
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] const Batch& received() const { return received_; }
  [[nodiscard]] const ValueLayout& layout() const { return layout_; }

  /// The magnitudes of a word, as ValueLayout::gather gives them. They last until the next call.
  std::span<const float> magnitudes(size_t word);
  /// Compares a word's hard decisions with a codeword.
  Changes changes(size_t word, const StoredWord& codeword);
  /// Makes a word equal to another.
  void replace(size_t word, const StoredWord& other) const;
  /// Fails a word, and puts its hard decisions back.
  void refuse(size_t word) const;

 private:
  const ValueLayout& layout_;
  const SoftKernels& kernels_;
  Job job_;
  Batch received_;
  std::vector<uint8_t> copy_;
  std::vector<float> magnitudes_;
  std::vector<std::pair<int32_t, unsigned>> changed_;  // positions, and their changes
  size_t gathered_ = SIZE_MAX;
};

}  // namespace hyperbms
