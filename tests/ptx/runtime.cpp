// The stand-in's launches and devices, and the few calls of the driver.
#include "tests/ptx/runtime.h"

#include <cuda.h>
#include <cuda_profiler_api.h>

#include <cstdio>
#include <cstring>
#include <utility>

namespace hyperbms::ptx {
namespace {

thread_local std::vector<int> pushed_devices;
thread_local cudaLaunchConfig_t pushed_configuration;

void queue_launch(Machine& machine, const void* function, const cudaLaunchConfig_t& configuration,
                  void** arguments) {
  const Kernel& kernel = machine.module().kernels.at(machine.kernel_names.at(function));
  const dim3 grid = configuration.gridDim;
  const dim3 block = configuration.blockDim;
  if (grid.y * grid.z * block.y * block.z != 1)
    throw Fault("only launches in one dimension are known");
  const size_t shared_bytes = kernel.entry.shared_bytes + configuration.dynamicSmemBytes;
  require(shared_bytes <=
              std::max<size_t>(48 << 10, machine.granted_shared_bytes[{current_device, function}]),
          cudaErrorInvalidValue);
  machine.shared_bytes[kernel.entry.name] = shared_bytes;
  require(grid.x > 0 && block.x > 0 && block.x <= kernel.entry.max_threads,
          cudaErrorInvalidConfiguration);
  require(stream_of(machine, configuration.stream).device == current_device,
          cudaErrorInvalidResourceHandle);

  Launch launch{kernel,         grid.x,
                block.x,        Region(0, kernel.entry.parameter_bytes),
                current_device, configuration.dynamicSmemBytes};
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
    case cudaDevAttrMaxSharedMemoryPerBlockOptin:
      return (machine.architecture < 80 ? 64 : machine.architecture == 90 ? 227 : 99) << 10;
    case cudaDevAttrMemoryPoolsSupported: return machine.has_memory_pools ? 1 : 0;
    case cudaDevAttrMultiProcessorCount: return 2;  // so that a test can fill them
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
cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute which, int value) {
  return call([&](Machine& m) {
    require(which == cudaFuncAttributeMaxDynamicSharedMemorySize &&
                value <= attribute(m, cudaDevAttrMaxSharedMemoryPerBlockOptin),
            cudaErrorInvalidValue);
    m.granted_shared_bytes[{current_device, function}] = value;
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
  *device = current_device;
  return cudaSuccess;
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
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  return call([&](Machine& m) {
    *properties = {};
    std::snprintf(properties->name, sizeof properties->name, "stand-in");
    properties->major = attribute(m, cudaDevAttrComputeCapabilityMajor);
    properties->minor = attribute(m, cudaDevAttrComputeCapabilityMinor);
    properties->multiProcessorCount = attribute(m, cudaDevAttrMultiProcessorCount);
    properties->totalGlobalMem = Machine::kMemoryBytes;
  });
}
cudaError_t cudaProfilerStart() { return cudaSuccess; }
cudaError_t cudaProfilerStop() { return cudaSuccess; }
cudaError_t cudaDeviceSynchronize() {
  return call([](Machine& m) {
    m.streams[current_device].finish();
    m.trim_pools();
  });
}
cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return last_error; }
const char* cudaGetErrorName(cudaError_t status) { return cudaGetErrorString(status); }
const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorInvalidResourceHandle) return "invalid resource handle";
  return status == cudaErrorMemoryAllocation ? "out of memory" : "invalid argument";
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

}  // namespace hyperbms::ptx
