#pragma once

#include "tools/io/stream.h"

namespace hyperbms {

/// Passes a source on, and keeps a sample of its start. It never reads ahead, so a live pipe is not
/// held up, and the sample does not depend on how the bytes come.
class SampledSource final : public Source {
 public:
  static constexpr size_t kSampleBytes = size_t{32} << 10;

  /// `judge` is called once, when the sample is full or the source has ended, and may throw.
  SampledSource(Source& source, std::function<void()> judge)
      : source_(source), judge_(std::move(judge)) {}

  /// It starts at a multiple of 16 bytes, after any leading run of one byte, such as silence.
  [[nodiscard]] std::span<const uint8_t> sample() const { return sample_; }

  size_t read(std::span<uint8_t> buffer) override;
  size_t read_some(std::span<uint8_t> buffer) override;
  bool is_ready_by(std::chrono::steady_clock::time_point deadline) override {
    return source_.is_ready_by(deadline);
  }
  [[nodiscard]] std::string name() const override { return source_.name(); }

 private:
  void keep(std::span<const uint8_t> bytes, bool has_ended);

  Source& source_;
  std::function<void()> judge_;  // empty once it is called
  std::vector<uint8_t> sample_;
  size_t runs_ = 0;  // that were left out
};

}  // namespace hyperbms
