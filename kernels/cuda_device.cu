// The CUDA runtime. This is the only file that cannot be run without a GPU, so it holds no logic.
#include <cuda_runtime.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include "kernels/cuda_device.h"
#include "kernels/launches.h"

namespace hyperbms::kernels {

constexpr unsigned kBlockThreads = 128;

// Asking for one block to a multiprocessor tells ptxas to prefer registers to spills.
template <class Kernel>
__global__ void __launch_bounds__(kBlockThreads, 1)
    run_kernel(const __grid_constant__ Kernel kernel, size_t threads) {
  const size_t thread = size_t{blockIdx.x} * kBlockThreads + threadIdx.x;
  if (thread < threads) kernel(thread);
}

namespace {

void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // so that a failure that is not fatal does not surface again
  throw Error(status == cudaErrorMemoryAllocation ? Status::out_of_memory : Status::device_error,
              std::string("CUDA: ") + call + " failed: " + cudaGetErrorString(status));
}

/// A release has nobody to tell. What made it fail is reported by the next call that can.
void check_release(cudaError_t status) {
  if (status != cudaSuccess) cudaGetLastError();
}

struct CudaQueue {
  cudaStream_t stream;

  void zero(void* memory, size_t bytes) const {
    check(cudaMemsetAsync(memory, 0, bytes, stream), "cudaMemsetAsync");
  }

  template <class Kernel>
  void launch(const Kernel& kernel) const {
    const size_t threads = kernel.threads();
    const size_t blocks = (threads + kBlockThreads - 1) / kBlockThreads;
    if (blocks > INT32_MAX) throw Error(Status::invalid_argument, "too many words for one launch");
    run_kernel<<<static_cast<unsigned>(blocks), kBlockThreads, 0, stream>>>(kernel, threads);
    check(cudaGetLastError(), "a kernel launch");
  }

  template <class Calls>
  void with_thrust(ScanStorage storage, const Calls& calls) const {
    try {
      calls(thrust::cuda::par_nosync(storage).on(stream));
    } catch (const thrust::system_error& error) {
      throw Error(Status::device_error, std::string("CUDA: Thrust failed: ") + error.what());
    }
  }
};

class CudaDevice final : public Device {
 public:
  CudaDevice() { check(cudaGetDevice(&ordinal_), "cudaGetDevice"); }

  void bind() override { check(cudaSetDevice(ordinal_), "cudaSetDevice"); }

  Handle allocate(size_t bytes, Memory kind) override {
    void* memory = nullptr;
    if (kind == Memory::device) {
      check(cudaMalloc(&memory, bytes), "cudaMalloc");
      return {memory, [](void* held) { check_release(cudaFree(held)); }};
    }
    check(cudaMallocHost(&memory, bytes), "cudaMallocHost");
    return {memory, [](void* held) { check_release(cudaFreeHost(held)); }};
  }

  Handle create_stream() override {
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
    return {stream, [](void* held) {
              check_release(cudaStreamSynchronize(static_cast<cudaStream_t>(held)));
              check_release(cudaStreamDestroy(static_cast<cudaStream_t>(held)));
            }};
  }

  void copy(void* to, const void* from, size_t bytes, void* stream) override {
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, static_cast<cudaStream_t>(stream)),
          "cudaMemcpyAsync");
  }

  void enqueue(const Work& work, void* stream) override {
    CudaQueue queue{static_cast<cudaStream_t>(stream)};
    enqueue_work(queue, work);
  }

  void synchronize(void* stream) override {
    check(cudaStreamSynchronize(static_cast<cudaStream_t>(stream)), "cudaStreamSynchronize");
  }

 private:
  int ordinal_ = 0;
};

}  // namespace

std::optional<std::string> cuda_missing() {
  const auto version = [](int number) {
    return std::to_string(number / 1000) + "." + std::to_string(number % 1000 / 10);
  };
  try {
    int driver = 0;
    check(cudaDriverGetVersion(&driver), "cudaDriverGetVersion");
    if (driver == 0) return "no NVIDIA driver is installed";
    if (driver / 1000 < CUDART_VERSION / 1000) {
      return "the NVIDIA driver is too old: it has CUDA " + version(driver) +
             ", and this build needs " + version(CUDART_VERSION);
    }
    int ordinal = 0;
    int major = 0;
    int minor = 0;
    check(cudaGetDevice(&ordinal), "looking for a device");
    check(cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, ordinal),
          "cudaDeviceGetAttribute");
    check(cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor, ordinal),
          "cudaDeviceGetAttribute");
    if (10 * major + minor < 75) return "the GPU is older than compute capability 7.5";
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }
}

std::shared_ptr<Device> open_cuda_device() { return std::make_shared<CudaDevice>(); }

}  // namespace hyperbms::kernels
