// Reaches a device from any thread, and leaves that thread's own device and context as they were.
#pragma once

#include <cuda.h>
#include <cuda_runtime.h>

#include <string>

#include "hyperbms/error.hpp"

namespace hyperbms::kernels {

inline void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // so that a failure that is not fatal does not surface again
  throw Error(status == cudaErrorMemoryAllocation ? Status::out_of_memory : Status::device_error,
              std::string("CUDA: ") + call + " failed: " + cudaGetErrorString(status));
}

/// The runtime would open a context of hundreds of megabytes on whichever device is current, even
/// to go back to it or to look at a pointer. The driver's own calls do not.
struct Driver {
  static const Driver& get() {
    static const Driver driver{};
    return driver;
  }

  template <class Function>
  static Function* find(const char* name) {
    void* function = nullptr;
#if CUDART_VERSION >= 12050
    check(cudaGetDriverEntryPointByVersion(name, &function, 12000, cudaEnableDefault), name);
#else
    check(cudaGetDriverEntryPoint(name, &function, cudaEnableDefault), name);
#endif
    if (function == nullptr) check(cudaErrorSymbolNotFound, name);
    return reinterpret_cast<Function*>(function);
  }

#define HYPERBMS_FROM_DRIVER(member, name) decltype(name)* member = find<decltype(name)>(#name)
  HYPERBMS_FROM_DRIVER(device, cuDeviceGet);
  HYPERBMS_FROM_DRIVER(retain, cuDevicePrimaryCtxRetain);
  HYPERBMS_FROM_DRIVER(push, cuCtxPushCurrent);
  HYPERBMS_FROM_DRIVER(pop, cuCtxPopCurrent);
  HYPERBMS_FROM_DRIVER(pointer_attribute, cuPointerGetAttribute);
#undef HYPERBMS_FROM_DRIVER
};

/// The driver and the runtime give their errors the same numbers.
inline cudaError_t as_status(CUresult result) { return static_cast<cudaError_t>(result); }

/// A device, and the context that every user of the runtime has on it. Like the runtime, this never
/// gives that up.
struct Site {
  explicit Site(int device_ordinal) : ordinal(device_ordinal) {
    CUdevice device = 0;
    check(as_status(Driver::get().device(&device, ordinal)), "looking for a device");
    check(as_status(Driver::get().retain(&context, device)), "opening a device");
  }

  int ordinal;
  CUcontext context = nullptr;
};

/// Makes a device current, and then leaves the thread as it was, with or without a context.
class Visit {
 public:
  explicit Visit(Site site) noexcept {
    int current = 0;
    status_ = cudaGetDevice(&current);
    if (status_ != cudaSuccess || current == site.ordinal) return;
    status_ = as_status(Driver::get().push(site.context));
    has_moved_ = status_ == cudaSuccess;
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() {
    CUcontext left = nullptr;
    if (has_moved_) Driver::get().pop(&left);
  }

  [[nodiscard]] cudaError_t status() const { return status_; }

 private:
  bool has_moved_ = false;
  cudaError_t status_;
};

}  // namespace hyperbms::kernels
