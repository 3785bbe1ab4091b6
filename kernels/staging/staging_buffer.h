#pragma once

#include "kernels/launch/device.h"

namespace hyperbms::kernels {

/// Room on a device for items that are in host memory, and their way there and back. They keep
/// their layout but lose their gaps. Pageable memory is staged in a pinned buffer.
class StagingBuffer {
 public:
  /// So many threads share the copying on the host, which one alone does slower than the bus.
  StagingBuffer(Device& device, size_t bytes, int threads);

  /// Where `count` items of `bytes` each are on the device, from its byte `at` on.
  [[nodiscard]] Items on_device(Items items, size_t bytes, size_t count, size_t at = 0) const;
  /// Queues their copy there. Pinned items are read until the stream has been waited for.
  Items send(Items items, size_t bytes, size_t count, size_t at, void* stream) const;
  /// Queues their copy back, which `land` completes once the stream has been waited for.
  void fetch(Items items, size_t bytes, size_t count, void* stream) const;
  void land(Items items, size_t bytes, size_t count) const;

 private:
  [[nodiscard]] uint8_t* staged() const { return static_cast<uint8_t*>(staged_.get()); }
  void stage(uint8_t* to, const uint8_t* from, Lines lines) const;

  Device& device_;
  int threads_;
  Handle staged_;
  Handle memory_;
};

/// Waits for a stream on the way out of a call that has failed, and hides any further failure.
void abandon(Device& device, void* stream) noexcept;

}  // namespace hyperbms::kernels
