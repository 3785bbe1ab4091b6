// The CUDA runtime. This is the only file that nvcc compiles.
#include <cuda_runtime.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include <cstdlib>
#include <mutex>

#include "kernels/device/compaction.h"
#include "kernels/launch/cuda_context.h"
#include "kernels/launch/cuda_device.h"

namespace hyperbms::kernels {

// Asking for one block to a multiprocessor tells ptxas to prefer registers to spills.
template <class Kernel>
__global__ void __launch_bounds__(kBlockThreads, 1)
    run_threads(const __grid_constant__ Kernel kernel, size_t threads) {
  const size_t thread = size_t{blockIdx.x} * kBlockThreads + threadIdx.x;
  if (thread < threads) kernel(thread);
}

template <uint32_t kThreads>
struct CudaBlock {
  template <class Work>
  __device__ __forceinline__ void each(Work work) const {
    __builtin_assume(threadIdx.x < kThreads);
    work(threadIdx.x);
    __syncthreads();
  }
  template <class Holds>
  __device__ __forceinline__ uint32_t count(Holds holds) const {
    __builtin_assume(threadIdx.x < kThreads);
    return __syncthreads_count(holds(threadIdx.x));
  }
};

template <class Kernel>
__global__ void __launch_bounds__(kBlockThreads, 1)
    run_blocks(const __grid_constant__ Kernel kernel) {
#if __CUDA_ARCH__ < 800 || __CUDA_ARCH__ >= 1000
  constexpr bool kRuns = !std::is_same_v<Kernel, ProductKernel<TensorMultiplier>>;
#else
  constexpr bool kRuns = true;
#endif
  if constexpr (kRuns) {
    __shared__ typename Kernel::Shared shared;
    kernel(CudaBlock<kBlockThreads>{}, blockIdx.x, shared);
  }
}

#ifdef __CUDA_ARCH__
constexpr int kArchitecture = __CUDA_ARCH__ / 10;
#else
constexpr int kArchitecture = 0;
#endif

extern __shared__ Quad dynamic_shared[];

template <Shape kShape>
__global__ void __launch_bounds__(SolverGrid::threads_for(kShape, kArchitecture), 1)
    run_solver(const __grid_constant__ SolveKernel<kShape> kernel) {
  kernel(CudaBlock<SolverGrid::threads_for(kShape, kArchitecture)>{}, blockIdx.x, dynamic_shared);
}

// Only the usual lines make do with the registers that two of the largest blocks leave them.
template <class Kind>
__global__ void __launch_bounds__(LineCode::kMaxLength, Kind::kT != 0 ? 2 : 1)
    run_lines(const __grid_constant__ BlockKernel<Kind> kernel) {
  kernel(CudaBlock<LineCode::kMaxLength>{}, blockIdx.x, dynamic_shared);
}

namespace {

/// A release has nobody to tell. What made it fail is reported by the next call that can.
void check_release(cudaError_t status) {
  if (status != cudaSuccess) cudaGetLastError();
}

cudaStream_t as_stream(void* stream) { return static_cast<cudaStream_t>(stream); }
cudaMemPool_t as_pool(void* pool) { return static_cast<cudaMemPool_t>(pool); }

int current_device() {
  int ordinal = 0;
  check(cudaGetDevice(&ordinal), "looking for a device");
  return ordinal;
}

int attribute(cudaDeviceAttr which, int ordinal) {
  int value = 0;
  check(cudaDeviceGetAttribute(&value, which, ordinal), "cudaDeviceGetAttribute");
  return value;
}

int capability(int ordinal) {
  return 10 * attribute(cudaDevAttrComputeCapabilityMajor, ordinal) +
         attribute(cudaDevAttrComputeCapabilityMinor, ordinal);
}

/// A card that has the tensor cores would otherwise never run the other multiplier.
bool asks_for_nibbles() {
  const char* const setting = std::getenv("HYPERBMS_CUDA_MULTIPLIER");
  const std::string name = setting != nullptr ? setting : "";
  if (name.empty() || name == "auto" || name == "nibbles") return name == "nibbles";
  throw Error(Status::invalid_argument, "HYPERBMS_CUDA_MULTIPLIER is neither auto nor nibbles");
}

struct Launcher {
  cudaStream_t stream;
  int most_shared_bytes;

  cudaError_t operator()(const Clearing& clearing) const {
    return cudaMemsetAsync(clearing.memory, 0, clearing.bytes, stream);
  }

  cudaError_t operator()(const Compaction& compaction) const try {
    ScanStorage storage{compaction.storage, compaction.storage_bytes};
    compact(thrust::cuda::par_nosync(storage).on(stream), compaction.list);
    return cudaSuccess;
  } catch (const thrust::system_error& error) {
    throw Error(Status::device_error, std::string("CUDA: Thrust failed: ") + error.what());
  }

  template <class Kind>
  cudaError_t operator()(const BlockKernel<Kind>& kernel) const {
    constexpr size_t kWithoutAsking = 48 << 10;
    if (kernel.layout.shared_bytes > kWithoutAsking) {
      check(cudaFuncSetAttribute(reinterpret_cast<const void*>(run_lines<Kind>),
                                 cudaFuncAttributeMaxDynamicSharedMemorySize, most_shared_bytes),
            "asking for shared memory");
    }
    run_lines<<<kernel.blocks, kernel.threads, kernel.layout.shared_bytes, stream>>>(kernel);
    return cudaGetLastError();
  }

  template <HasSharedMemory Kernel>
  cudaError_t operator()(const Kernel& kernel) const {
    run_blocks<<<grid(kernel.blocks()), kBlockThreads, 0, stream>>>(kernel);
    return cudaGetLastError();
  }

  template <Shape kShape>
  cudaError_t operator()(const SolveKernel<kShape>& kernel) const {
    const size_t shared_bytes = kernel.tables.shared_quads * sizeof(Quad);
    run_solver<<<kernel.grid.blocks, kernel.grid.threads, shared_bytes, stream>>>(kernel);
    return cudaGetLastError();
  }

  template <class Kernel>
  cudaError_t operator()(const Kernel& kernel) const {
    const size_t threads = kernel.threads();
    if (threads == 0) return cudaSuccess;
    const unsigned blocks = grid((threads + kBlockThreads - 1) / kBlockThreads);
    run_threads<<<blocks, kBlockThreads, 0, stream>>>(kernel, threads);
    return cudaGetLastError();
  }

  static unsigned grid(size_t blocks) {
    if (blocks > INT32_MAX) throw Error(Status::invalid_argument, "too many words for one launch");
    return static_cast<unsigned>(blocks);
  }
};

class Gpu final : public CudaDevice {
 public:
  explicit Gpu(int ordinal)
      : site_(ordinal),
        multiprocessors_(attribute(cudaDevAttrMultiProcessorCount, ordinal)),
        shared_bytes_(attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin, ordinal)),
        has_pools_(attribute(cudaDevAttrMemoryPoolsSupported, ordinal) != 0) {
    cudaFuncAttributes compiled{};
    call("loading the kernels", [&] {
      return cudaFuncGetAttributes(&compiled, run_blocks<ProductKernel<TensorMultiplier>>);
    });
    architecture_ = compiled.ptxVersion;
    // Later devices only emulate the instruction, and PTX for earlier ones lacks it.
    has_binary_tensor_cores_ =
        !asks_for_nibbles() && architecture_ >= 80 && capability(ordinal) < 100;
  }

  [[nodiscard]] int ordinal() const override { return site_.ordinal; }
  [[nodiscard]] SolverGrid solver_grid(Shape shape) const override {
    return {multiprocessors_, SolverGrid::threads_for(shape, architecture_)};
  }
  [[nodiscard]] size_t shared_bytes() const override { return shared_bytes_; }
  [[nodiscard]] bool has_binary_tensor_cores() const override { return has_binary_tensor_cores_; }

  void require_current() const override {
    if (const int current = current_device(); current != site_.ordinal)
      refuse("the current device is " + std::to_string(current));
  }

  void require_reachable(const void* pointer, std::string_view what) const override {
    const cudaPointerAttributes found = attributes_of(pointer);
    const std::string subject = "the memory of the " + std::string(what);
    if (found.type == cudaMemoryTypeDevice && found.device != site_.ordinal)
      refuse(subject + " is on device " + std::to_string(found.device));
    if (found.type == cudaMemoryTypeUnregistered &&
        attribute(cudaDevAttrPageableMemoryAccess, site_.ordinal) == 0) {
      refuse(subject + " is the host's");
    }
  }

  [[nodiscard]] bool is_pinned(const void* pointer) const override {
    return attributes_of(pointer).type == cudaMemoryTypeHost;
  }

  Handle allocate(size_t bytes, Memory kind) override {
    void* memory = nullptr;
    if (kind == Memory::device) {
      call("cudaMalloc", [&] { return cudaMalloc(&memory, bytes); });
      return hold(memory, cudaFree);
    }
    call("cudaMallocHost", [&] { return cudaMallocHost(&memory, bytes); });
    return hold(memory, cudaFreeHost);
  }

  Handle allocate_on(void* stream, size_t bytes, void* released_on) override {
    if (!has_pools_) return allocate(bytes, Memory::device);
    void* memory = nullptr;
    std::call_once(has_made_pool_, [&] { pool_ = make_pool(); });
    call("an allocation from the pool", [&] {
      return cudaMallocFromPoolAsync(&memory, bytes, as_pool(pool_.get()), as_stream(stream));
    });
    return hold(memory, [=](void* held) { return cudaFreeAsync(held, as_stream(released_on)); });
  }

  Handle create_stream() override {
    cudaStream_t stream = nullptr;
    call("creating a stream",
         [&] { return cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking); });
    return hold(stream, [](void* held) {
      check_release(cudaStreamSynchronize(as_stream(held)));
      return cudaStreamDestroy(as_stream(held));
    });
  }

  Handle mark(void* stream) override {
    cudaEvent_t event = nullptr;
    call("creating an event",
         [&] { return cudaEventCreateWithFlags(&event, cudaEventDisableTiming); });
    Handle handle =
        hold(event, [](void* held) { return cudaEventDestroy(static_cast<cudaEvent_t>(held)); });
    call("cudaEventRecord", [&] { return cudaEventRecord(event, as_stream(stream)); });
    return handle;
  }

  void await(void* stream, const Handle& event) override {
    call("cudaStreamWaitEvent", [&] {
      return cudaStreamWaitEvent(as_stream(stream), static_cast<cudaEvent_t>(event.get()), 0);
    });
  }

  void copy_lines(void* to, const void* from, Lines lines, void* stream) override {
    call("a copy", [&] {
      if (lines.count == 1)
        return cudaMemcpyAsync(to, from, lines.bytes, cudaMemcpyDefault, as_stream(stream));
      return cudaMemcpy2DAsync(to, lines.to_pitch, from, lines.from_pitch, lines.bytes, lines.count,
                               cudaMemcpyDefault, as_stream(stream));
    });
  }

  void launch(const Launch& launch, void* stream) override {
    call("a launch", [&] {
      return std::visit(Launcher{as_stream(stream), shared_bytes_}, launch);
    });
  }

  void synchronize(void* stream) override {
    call("cudaStreamSynchronize", [&] { return cudaStreamSynchronize(as_stream(stream)); });
  }

  void finish() override { call("cudaDeviceSynchronize", cudaDeviceSynchronize); }

  void visit(const std::function<void()>& work) override {
    call("a visit", [&] { return work(), cudaSuccess; });
  }

 private:
  /// The device's default pool unmaps all that is free at every wait, and its settings belong to
  /// the program. This one keeps up to an eighth of the memory, and leaves the rest to others.
  Handle make_pool() const {
    cudaMemPoolProps properties{};
    properties.allocType = cudaMemAllocationTypePinned;
    properties.location = {cudaMemLocationTypeDevice, site_.ordinal};
    cudaMemPool_t pool = nullptr;
    call("creating a pool", [&] { return cudaMemPoolCreate(&pool, &properties); });
    Handle handle = hold(pool, [](void* held) { return cudaMemPoolDestroy(as_pool(held)); });

    size_t free = 0, total = 0;
    call("cudaMemGetInfo", [&] { return cudaMemGetInfo(&free, &total); });
    uint64_t kept = total / 8;
    call("setting up a pool",
         [&] { return cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &kept); });
    return handle;
  }

  cudaPointerAttributes attributes_of(const void* pointer) const {
    cudaPointerAttributes found{};
    call("cudaPointerGetAttributes", [&] { return cudaPointerGetAttributes(&found, pointer); });
    return found;
  }

  template <class Call>
  void call(const char* name, Call work) const {
    const Visit visit(site_);
    check(visit.status(), "making the device current");
    check(work(), name);
  }

  template <class Release>
  Handle hold(void* resource, Release release) const {
    return {resource, [release, site = site_](void* held) {
              const Visit visit(site);
              check_release(release(held));
            }};
  }

  [[noreturn]] void refuse(const std::string& fact) const {
    throw Error(Status::invalid_argument, "the code's tables are on CUDA device " +
                                              std::to_string(site_.ordinal) + ", but " + fact);
  }

  Site site_;
  uint32_t multiprocessors_;
  int shared_bytes_;
  int architecture_;  // that the kernels were compiled for
  bool has_pools_;
  bool has_binary_tensor_cores_;
  std::once_flag has_made_pool_;
  Handle pool_;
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
    if (capability(current_device()) < 75) return "the GPU is older than compute capability 7.5";
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }
}

std::shared_ptr<CudaDevice> open_cuda_device(std::optional<int> ordinal) {
  return std::make_shared<Gpu>(ordinal ? *ordinal : current_device());
}

std::optional<int> cuda_device_of(const void* pointer) {
  int ordinal = 0;
  const CUresult result = Driver::get().pointer_attribute(
      &ordinal, CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, reinterpret_cast<CUdeviceptr>(pointer));
  return result == CUDA_SUCCESS ? std::optional(ordinal) : std::nullopt;
}

}  // namespace hyperbms::kernels
