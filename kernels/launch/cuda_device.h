#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kernels/launch/device.h"

namespace hyperbms::kernels {

/// A real GPU also shares arrays with other libraries, each on streams of its own.
class CudaDevice : public Device {
 public:
  [[nodiscard]] virtual int ordinal() const = 0;
  /// Memory for work on `stream`, which is given back in the order of `released_on`. Neither waits,
  /// unless the device has no memory pools.
  virtual Handle allocate_on(void* stream, size_t bytes, void* released_on) = 0;
  /// An event: the work that the stream has been given so far.
  virtual Handle mark(void* stream) = 0;
  /// Holds back what `stream` is given from now on until an event has passed.
  virtual void await(void* stream, const Handle& event) = 0;
  /// Waits for every stream.
  virtual void finish() = 0;
  /// Calls `work` while this is the calling thread's device.
  virtual void visit(const std::function<void()>& work) = 0;
};

/// Why there is no usable GPU; nothing if there is one.
std::optional<std::string> cuda_missing();

/// Opens a GPU, by default the calling thread's current one.
std::shared_ptr<CudaDevice> open_cuda_device(std::optional<int> ordinal = {});

/// The GPU that has this memory; nothing if it is the host's.
std::optional<int> cuda_device_of(const void* pointer);

}  // namespace hyperbms::kernels
