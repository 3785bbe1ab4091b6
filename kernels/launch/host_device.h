#pragma once

#include <atomic>
#include <cstdint>

#include "hyperbms/error.hpp"
#include "kernels/launch/device.h"

namespace hyperbms::kernels {

/// Runs the GPU's kernels and Thrust calls on the CPU. Like a GPU it does nothing on a stream until
/// that is waited for, so a missing wait shows. The null stream runs at once.
class HostDevice final : public Device {
 public:
  /// Runs each launch's threads in a random order, and fills new memory with rubbish.
  bool shuffles = false;
  /// The call that fails, counting down through allocations, copies, launches and waits. All later
  /// ones fail too, as they do on a GPU that is lost.
  std::atomic<int64_t> calls_until_failure = INT64_MAX;
  std::atomic<uint64_t> bytes_copied = 0;
  /// The launches for which this holds do nothing, and report no error.
  std::function<bool(const Launch&)> skips;

  void require_current() const override {}
  void require_reachable(const void* /*pointer*/, std::string_view /*what*/) const override {}
  [[nodiscard]] bool is_pinned(const void* /*pointer*/) const override { return false; }
  [[nodiscard]] SolverGrid solver_grid(Shape /*shape*/) const override { return {3, 128}; }
  [[nodiscard]] size_t shared_bytes() const override { return 64 << 10; }
  [[nodiscard]] bool has_binary_tensor_cores() const override { return false; }
  Handle allocate(size_t bytes, Memory kind) override;
  Handle create_stream() override;
  void copy_lines(void* to, const void* from, Lines lines, void* stream) override;
  void launch(const Launch& launch, void* stream) override;
  void synchronize(void* stream) override;

 private:
  void count_call(Status status, const char* call);
};

}  // namespace hyperbms::kernels
