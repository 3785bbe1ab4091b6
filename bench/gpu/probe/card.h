#pragma once

#include <cuda_runtime_api.h>

#include <span>
#include <stdexcept>

#include "bench/gpu/finding.h"
#include "kernels/launch/cuda_device.h"

namespace hyperbms::bench {

/// What a stage throws if this machine is too small for it.
struct CannotRun : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void require_ok(cudaError_t status);
void print_finding(const Json& finding);

/// Bytes in one of the three kinds of memory.
class Buffer {
 public:
  enum class Kind { pageable, pinned, device };

  Buffer(kernels::Device& device, Kind kind, size_t size);

  template <class T = uint8_t>
  [[nodiscard]] T* data() const {
    return static_cast<T*>(memory_.get());
  }
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] bool is_on_device() const { return kind_ == Kind::device; }

 private:
  Kind kind_;
  size_t size_;
  kernels::Handle memory_;
};

/// The current GPU, and one stream on it.
class Card {
 public:
  Card();

  [[nodiscard]] const cudaDeviceProp& properties() const { return properties_; }
  [[nodiscard]] kernels::Device& device() const { return *device_; }
  [[nodiscard]] void* stream() const { return stream_.get(); }
  [[nodiscard]] size_t free_bytes() const;
  /// The stand-in is an interpreter, so a rehearsal on it takes far smaller sizes.
  [[nodiscard]] size_t size(size_t on_gpu, size_t in_rehearsal) const {
    return properties_.name == kStandIn ? in_rehearsal : on_gpu;
  }

  [[nodiscard]] Buffer allocate(Buffer::Kind kind, size_t bytes) const {
    return {*device_, kind, bytes};
  }
  /// Copies between any kinds of memory, and waits.
  void copy(void* to, const void* from, size_t bytes) const;
  /// The seconds that the stream takes for what `enqueue` gives it, by events.
  [[nodiscard]] double time(const std::function<void()>& enqueue) const;
  /// Keeps the card busy for 200 ms, since an idle one lowers its clocks.
  void warm_up() const;

 private:
  std::shared_ptr<kernels::CudaDevice> device_;
  cudaDeviceProp properties_{};
  kernels::Handle stream_;
};

}  // namespace hyperbms::bench
