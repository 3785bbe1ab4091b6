#pragma once

#include <functional>
#include <memory>

#include "kernels/work.h"

namespace hyperbms::kernels {

/// Memory or a stream, given back when it goes.
using Handle = std::unique_ptr<void, std::function<void(void*)>>;

enum class Memory { device, pinned };

/// The few calls that differ between a GPU and its stand-in on the host. Each throws an Error if it
/// fails. Copies and work only join a stream's queue.
class Device {
 public:
  virtual ~Device() = default;

  /// Makes this the calling thread's device.
  virtual void bind() = 0;
  virtual Handle allocate(size_t bytes, Memory kind) = 0;
  /// Releasing a stream waits for it.
  virtual Handle create_stream() = 0;
  virtual void copy(void* to, const void* from, size_t bytes, void* stream) = 0;
  virtual void enqueue(const Work& work, void* stream) = 0;
  virtual void synchronize(void* stream) = 0;
};

}  // namespace hyperbms::kernels
