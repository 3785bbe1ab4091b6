#include "kernels/staging/backends.h"

#include "kernels/launch/cuda_device.h"
#include "kernels/launch/host_device.h"
#include "kernels/staging/gpu_backend.h"

namespace hyperbms::kernels {

const Backend* cuda_backend() {
#ifdef HYPERBMS_HAS_CUDA
  static const GpuBackend backend({"cuda", "NVIDIA GPU; auto never takes it", size_t{16} << 20,
                                   cuda_missing, [] { return open_cuda_device(); }});
  return &backend;
#else
  return nullptr;
#endif
}

const Backend* cuda_on_host_backend() {
#ifdef HYPERBMS_HAS_CUDA_ON_HOST
  // Small chunks, so that ordinary batches go round all the streams.
  static const GpuBackend backend({"cuda-on-host",
                                   "the CUDA kernels on the CPU, for testing; auto never takes it",
                                   size_t{16} << 10, [] { return std::nullopt; },
                                   [] { return std::make_shared<HostDevice>(); }});
  return &backend;
#else
  return nullptr;
#endif
}

}  // namespace hyperbms::kernels
