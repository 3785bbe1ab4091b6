// As much of the CUDA runtime as the product and Thrust call. It is linked ahead of the real one.
// What CUDA answers with a status gets that status. A Fault is always a bug, and ends the process.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdio>

#include "tests/ptx/machine.h"

namespace hyperbms::ptx {

inline thread_local int current_device = 0;
inline thread_local cudaError_t last_error = cudaSuccess;

/// Carries out a call that the real runtime would pass on to the driver.
template <class Body>
cudaError_t call(Body body) {
  Machine& machine = Machine::get();
  const std::lock_guard lock(machine.mutex);
  ++machine.calls;
  try {
    body(machine);
    return cudaSuccess;
  } catch (const cudaError_t& status) {
    return last_error = status;
  } catch (const Fault& fault) {
    std::fprintf(stderr, "fault on the device: %s\n", fault.what());
    std::abort();
  }
}

inline void require(bool condition, cudaError_t otherwise) {
  if (!condition) throw cudaError_t{otherwise};
}

inline uint64_t address_of(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); }

inline Stream& stream_of(Machine& machine, cudaStream_t handle) {
  // The handles 1 and 2 name default streams too.
  if (address_of(handle) <= 2) return machine.streams[current_device].standard();
  Stream& stream = *reinterpret_cast<Stream*>(handle);
  if (stream.is_destroyed) throw Fault("the stream has been destroyed");
  return stream;
}

inline Stream& queue(Machine& machine, cudaStream_t handle, std::function<void()> work) {
  Stream& stream = stream_of(machine, handle);
  machine.streams[stream.device].push(stream, std::move(work));
  return stream;
}

}  // namespace hyperbms::ptx
