// As much of the CUDA runtime as the product and Thrust call. It is linked ahead of the real one.
// What CUDA answers with a status gets that status. A Fault is always a bug, and ends the process.
#include <cuda.h>
#include <cuda_runtime_api.h>

#include <cstdio>
#include <cstring>
#include <utility>

#include "tests/ptx/machine.h"

namespace hyperbms::ptx {
namespace {

thread_local int current_device = 0;
thread_local std::vector<int> pushed_devices;
thread_local cudaError_t last_error = cudaSuccess;
thread_local cudaLaunchConfig_t pushed_configuration;

template <class Body>
cudaError_t call(Body body) {
  Machine& machine = Machine::get();
  const std::lock_guard lock(machine.mutex);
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

void require(bool condition, cudaError_t otherwise) {
  if (!condition) throw cudaError_t{otherwise};
}

uint64_t address_of(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); }
bool is_on_device(const void* pointer) {
  return GlobalMemory::is_device_address(address_of(pointer));
}
bool is_pinned(const Machine& machine, const void* pointer) {
  auto after = machine.pinned.upper_bound(static_cast<const char*>(pointer));
  return after != machine.pinned.begin() && (--after, pointer < after->first + after->second);
}

Stream& stream_of(Machine& machine, cudaStream_t handle) {
  // The handles 1 and 2 name default streams too.
  if (address_of(handle) <= 2) return machine.streams[current_device].standard();
  Stream& stream = *reinterpret_cast<Stream*>(handle);
  if (stream.is_destroyed) throw Fault("the stream has been destroyed");
  return stream;
}

Stream& queue(Machine& machine, cudaStream_t handle, std::function<void()> work) {
  Stream& stream = stream_of(machine, handle);
  machine.streams[stream.device].push(stream, std::move(work));
  return stream;
}

void* allocate(Machine& machine, size_t bytes, int device) {
  machine.has_context[device] = true;
  require(bytes < size_t{1} << 32, cudaErrorMemoryAllocation);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the host never follows it
  return reinterpret_cast<void*>(bytes == 0 ? 0 : machine.memory.allocate(bytes, device));
}

const void* readable(Machine& machine, const char* from, size_t bytes) {
  const uint64_t address = address_of(from);
  if (!is_on_device(from)) return from;
  return machine.memory.at(address).read(address, bytes);
}

void* writable(Machine& machine, void* to, size_t bytes) {
  const uint64_t address = address_of(to);
  return is_on_device(to) ? machine.memory.at(address).write(address, bytes) : to;
}

/// Pageable memory is read at once, and waited for if it is written. Other copies are only queued.
void copy(Machine& machine, void* to, size_t to_pitch, const void* from, size_t from_pitch,
          size_t width, size_t height, cudaStream_t handle) {
  if (width * height == 0) return;
  require(width <= to_pitch && width <= from_pitch, cudaErrorInvalidPitchValue);
  if (machine.on_copy) machine.on_copy(to, from, width * height);
  const auto* source = static_cast<const char*>(from);
  std::vector<char> staged;
  if (!is_on_device(from) && !is_pinned(machine, from))
    staged.assign(source, source + (height - 1) * from_pitch + width);
  Stream& stream = queue(machine, handle, [=, &machine, staged = std::move(staged)] {
    for (size_t row = 0; row < height; ++row) {
      std::memcpy(
          writable(machine, static_cast<char*>(to) + row * to_pitch, width),
          readable(machine, (staged.empty() ? source : staged.data()) + row * from_pitch, width),
          width);
    }
  });
  if (!is_on_device(to) && !is_pinned(machine, to)) stream.mark().finish();
}

void queue_launch(Machine& machine, const void* function, const cudaLaunchConfig_t& configuration,
                  void** arguments) {
  const Kernel& kernel = machine.module().kernels.at(machine.kernel_names.at(function));
  const dim3 grid = configuration.gridDim;
  const dim3 block = configuration.blockDim;
  if (grid.y * grid.z * block.y * block.z != 1 || configuration.dynamicSmemBytes != 0)
    throw Fault("only launches in one dimension, with static shared memory, are known");
  require(grid.x > 0 && block.x > 0 && block.x <= kernel.entry.max_threads,
          cudaErrorInvalidConfiguration);
  require(stream_of(machine, configuration.stream).device == current_device,
          cudaErrorInvalidResourceHandle);

  Launch launch{kernel, grid.x, block.x, Region(0, kernel.entry.parameter_bytes), current_device};
  for (const auto& [offset, size] : kernel.entry.parameters)
    std::memcpy(launch.parameters.write(offset, size), *arguments++, size);
  queue(machine, configuration.stream, [&machine, launch]() mutable {
    machine.counts[launch.kernel.entry.name] += run(launch, machine.memory, machine.random);
  });
}

int attribute(const Machine& machine, cudaDeviceAttr which) {
  switch (which) {
    case cudaDevAttrComputeCapabilityMajor: return machine.architecture / 10;
    case cudaDevAttrComputeCapabilityMinor: return machine.architecture % 10;
    case cudaDevAttrMaxGridDimX: return INT32_MAX;
    case cudaDevAttrMemoryPoolsSupported: return machine.has_memory_pools ? 1 : 0;
    case cudaDevAttrMultiProcessorCount: return 108;
    case cudaDevAttrPageableMemoryAccess: return 0;
    default: throw Fault("unknown attribute " + std::to_string(which));
  }
}

// The few calls of the driver. A device's context is the address of its streams.

template <class Body>
CUresult driver_call(Body body) {
  const cudaError_t before = last_error;
  const auto result = static_cast<CUresult>(call(body));
  last_error = before;
  return result;
}

CUresult get_device(CUdevice* device, int ordinal) {
  *device = ordinal;
  return ordinal >= 0 && ordinal < Machine::kDevices ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}
CUresult retain_context(CUcontext* context, CUdevice device) {
  return driver_call([&](Machine& m) {
    m.has_context[device] = true;
    *context = reinterpret_cast<CUcontext>(&m.streams[device]);
  });
}
CUresult push_context(CUcontext context) {
  pushed_devices.push_back(current_device);
  current_device = reinterpret_cast<Streams*>(context)->standard().device;
  return CUDA_SUCCESS;
}
CUresult pop_context(CUcontext* /*context*/) {
  current_device = pushed_devices.back();
  pushed_devices.pop_back();
  return CUDA_SUCCESS;
}
CUresult get_ordinal_of(int* ordinal, CUpointer_attribute which, CUdeviceptr address) {
  return driver_call([&](Machine& m) {
    require(
        which == CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL && GlobalMemory::is_device_address(address),
        cudaErrorInvalidValue);
    *ordinal = m.memory.at(address).device;
  });
}

void* driver_function(const std::string& name) {
  const std::map<std::string, void*> functions = {
      {"cuDeviceGet", reinterpret_cast<void*>(get_device)},
      {"cuDevicePrimaryCtxRetain", reinterpret_cast<void*>(retain_context)},
      {"cuCtxPushCurrent", reinterpret_cast<void*>(push_context)},
      {"cuCtxPopCurrent", reinterpret_cast<void*>(pop_context)},
      {"cuPointerGetAttribute", reinterpret_cast<void*>(get_ordinal_of)}};
  if (!functions.contains(name)) throw Fault("unknown call of the driver: " + name);
  return functions.at(name);
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
extern "C" {

// What the code that nvcc writes for the host calls.

void** __cudaRegisterFatBinary(void* /*image*/) {
  static void* handle;
  return &handle;
}
void __cudaRegisterFatBinaryEnd(void** /*handle*/) {}
void __cudaUnregisterFatBinary(void** /*handle*/) {}
void __cudaRegisterVar() {}
char __cudaInitModule(void** /*handle*/) { return 1; }
void __cudaRegisterFunction(void** /*handle*/, const void* function, const char* name) {
  Machine::get().kernel_names[function] = name;
}
unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  pushed_configuration = {grid, block, shared, stream, nullptr, 0};
  return 0;
}
cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                       cudaStream_t* stream) {
  *grid = pushed_configuration.gridDim;
  *block = pushed_configuration.blockDim;
  *shared = pushed_configuration.dynamicSmemBytes;
  *stream = pushed_configuration.stream;
  return cudaSuccess;
}
cudaError_t __cudaGetKernel(const void** kernel, const void* function) {
  *kernel = function;
  return cudaSuccess;
}
cudaError_t __cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, shared, stream);
}

// Launches.

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
  const cudaLaunchConfig_t configuration{grid, block, shared, stream, nullptr, 0};
  return cudaLaunchKernelExC(&configuration, function, arguments);
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* configuration, const void* function,
                                void** arguments) {
  return call([&](Machine& m) { queue_launch(m, function, *configuration, arguments); });
}
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* /*function*/) {
  return call([&](Machine& m) {
    *attributes = {};
    attributes->ptxVersion = m.module().target;
    attributes->binaryVersion = m.architecture;
  });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void*, int,
                                                                   size_t, unsigned) {
  return call([&](Machine&) { *blocks = 4; });
}

// Devices and errors.

cudaError_t cudaDriverGetVersion(int* version) {
  return call([&](Machine&) { *version = CUDART_VERSION; });
}
#if CUDART_VERSION >= 12050
cudaError_t cudaGetDriverEntryPointByVersion(
    const char* name, void** function, unsigned /*version*/,
#else
cudaError_t cudaGetDriverEntryPoint(const char* name, void** function,
#endif
    unsigned long long /*flags*/,  // NOLINT(google-runtime-int)
    cudaDriverEntryPointQueryResult* /*result*/) {
  return call([&](Machine&) { *function = driver_function(name); });
}
cudaError_t cudaGetDeviceCount(int* count) {
  return call([&](Machine&) { *count = Machine::kDevices; });
}
cudaError_t cudaGetDevice(int* device) {
  return call([&](Machine&) { *device = current_device; });
}
cudaError_t cudaSetDevice(int device) {
  return call([&](Machine& m) {
    require(device >= 0 && device < Machine::kDevices, cudaErrorInvalidDevice);
    m.has_context[current_device = device] = true;
  });
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr which, int /*device*/) {
  return call([&](Machine& m) { *value = attribute(m, which); });
}
cudaError_t cudaDeviceSynchronize() {
  return call([](Machine& m) { m.streams[current_device].finish(); });
}
cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return last_error; }
const char* cudaGetErrorName(cudaError_t status) { return cudaGetErrorString(status); }
const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorInvalidResourceHandle) return "invalid resource handle";
  return status == cudaErrorMemoryAllocation ? "out of memory" : "invalid argument";
}

// Memory.

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return call([&](Machine& m) { *memory = allocate(m, bytes, current_device); });
}
cudaError_t cudaMallocAsync(void** memory, size_t bytes, cudaStream_t stream) {
  return call([&](Machine& m) {
    require(m.has_memory_pools, cudaErrorNotSupported);
    *memory = allocate(m, bytes, stream_of(m, stream).device);
  });
}
cudaError_t cudaFree(void* memory) {
  return call([&](Machine& m) {
    if (memory == nullptr) return;
    m.streams[m.memory.at(address_of(memory)).device].finish();
    m.memory.release(address_of(memory));
  });
}
cudaError_t cudaFreeAsync(void* memory, cudaStream_t stream) {
  return call([&](Machine& m) {
    queue(m, stream, [&m, memory] { m.memory.release(address_of(memory)); });
  });
}
cudaError_t cudaMallocHost(void** memory, size_t bytes) {
  return call([&](Machine& m) {
    char* const start = new char[bytes];
    m.pinned[start] = bytes;
    *memory = start;
  });
}
cudaError_t cudaFreeHost(void* memory) {
  return call([&](Machine& m) {
    require(m.pinned.erase(static_cast<char*>(memory)) == 1, cudaErrorInvalidValue);
    for (Streams& streams : m.streams) streams.finish();
    delete[] static_cast<char*>(memory);
  });
}
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return call([&](Machine& m) {
    *attributes = {};
    m.has_context[current_device] = true;
    if (is_pinned(m, pointer)) attributes->type = cudaMemoryTypeHost;
    if (!is_on_device(pointer)) return;
    attributes->type = cudaMemoryTypeDevice;
    attributes->device = m.memory.at(address_of(pointer)).device;
  });
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind /*kind*/,
                            cudaStream_t stream) {
  return call([&](Machine& m) { copy(m, to, bytes, from, bytes, bytes, 1, stream); });
}
cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                              size_t width, size_t height, cudaMemcpyKind /*kind*/,
                              cudaStream_t stream) {
  return call([&](Machine& m) { copy(m, to, to_pitch, from, from_pitch, width, height, stream); });
}
cudaError_t cudaMemsetAsync(void* memory, int value, size_t bytes, cudaStream_t stream) {
  return call([&](Machine& m) {
    queue(m, stream, [=, &m] { std::memset(writable(m, memory, bytes), value, bytes); });
  });
}

// Streams and events.

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return call([&](Machine& m) {
    Stream& made = m.streams[current_device].create((flags & cudaStreamNonBlocking) == 0);
    *stream = reinterpret_cast<cudaStream_t>(&made);
  });
}
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return call([&](Machine& m) { stream_of(m, stream).is_destroyed = true; });
}
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return call([&](Machine& m) { queue(m, stream, [] {}).mark().finish(); });
}

struct Event {
  int device;
  Stream::Mark mark;
};

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  return call([&](Machine&) {
    *event = reinterpret_cast<cudaEvent_t>(new Event{current_device, {}});
  });
}
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return call([&](Machine&) { delete reinterpret_cast<Event*>(event); });
}
cudaError_t cudaEventRecord(cudaEvent_t handle, cudaStream_t stream) {
  return call([&](Machine& m) {
    Event& event = *reinterpret_cast<Event*>(handle);
    require(stream_of(m, stream).device == event.device, cudaErrorInvalidResourceHandle);
    event.mark = queue(m, stream, [] {}).mark();
  });
}
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return call(
      [&](Machine& m) { stream_of(m, stream).wait_for(reinterpret_cast<Event*>(event)->mark); });
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

}  // namespace hyperbms::ptx
