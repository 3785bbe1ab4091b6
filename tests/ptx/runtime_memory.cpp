// The stand-in's allocations and copies.
#include <cstring>

#include "tests/ptx/runtime.h"

namespace hyperbms::ptx {
namespace {

bool is_on_device(const void* pointer) {
  return GlobalMemory::is_device_address(address_of(pointer));
}
bool is_pinned(const Machine& machine, const void* pointer) {
  auto after = machine.pinned.upper_bound(static_cast<const char*>(pointer));
  return after != machine.pinned.begin() && (--after, pointer < after->first + after->second);
}

Pool& pool_of(cudaMemPool_t handle) {
  Pool& pool = *reinterpret_cast<Pool*>(handle);
  if (pool.is_destroyed) throw Fault("the pool has been destroyed");
  return pool;
}

void* allocate(Machine& machine, size_t bytes, int device) {
  machine.has_context[device] = true;
  require(bytes <= Machine::kMemoryBytes, cudaErrorMemoryAllocation);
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
  const bool is_pageable = !is_on_device(from) && !is_pinned(machine, from);
  for (size_t row = 0; is_pageable && row < height; ++row)
    staged.insert(staged.end(), source + row * from_pitch, source + row * from_pitch + width);
  Stream& stream = queue(machine, handle, [=, &machine, staged = std::move(staged)] {
    for (size_t row = 0; row < height; ++row) {
      std::memcpy(
          writable(machine, static_cast<char*>(to) + row * to_pitch, width),
          is_pageable ? &staged[row * width] : readable(machine, source + row * from_pitch, width),
          width);
    }
  });
  if (!is_on_device(to) && !is_pinned(machine, to)) stream.mark().finish();
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return call([&](Machine& m) { *memory = allocate(m, bytes, current_device); });
}
cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return call([&](Machine&) { *free = *total = Machine::kMemoryBytes; });
}
cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  return call([&](Machine& m) {
    require(m.has_memory_pools, cudaErrorNotSupported);
    require(properties->allocType == cudaMemAllocationTypePinned &&
                properties->location.type == cudaMemLocationTypeDevice,
            cudaErrorInvalidValue);
    *pool = reinterpret_cast<cudaMemPool_t>(&m.pools.emplace_back(Pool{properties->location.id}));
  });
}
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr which, void* value) {
  return call([&](Machine&) {
    if (which != cudaMemPoolAttrReleaseThreshold) throw Fault("unknown attribute of a pool");
    pool_of(pool).threshold = *static_cast<const uint64_t*>(value);
  });
}
cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
  return call([&](Machine&) { pool_of(pool).is_destroyed = true; });
}
cudaError_t cudaMallocFromPoolAsync(void** memory, size_t bytes, cudaMemPool_t handle,
                                    cudaStream_t /*stream*/) {
  return call([&](Machine& m) {
    Pool& pool = pool_of(handle);
    *memory = allocate(m, bytes, pool.device);
    m.pool_of_memory[*memory] = &pool;
    pool.used += bytes;
    if (pool.used <= pool.mapped) return;
    pool.mapped = pool.used;
    ++m.mappings;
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
    m.pool_of_memory.extract(memory).mapped()->used -= m.memory.at(address_of(memory)).size();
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

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

}  // namespace hyperbms::ptx
