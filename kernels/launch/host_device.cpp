#include "kernels/launch/host_device.h"

#include <thrust/execution_policy.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#include "base/fail.h"
#include "kernels/device/compaction.h"

namespace hyperbms::kernels {
namespace {

using Pending = std::vector<std::function<void()>>;

void push(void* stream, std::function<void()> operation) {
  stream != nullptr ? static_cast<Pending*>(stream)->push_back(std::move(operation)) : operation();
}

/// Threads, or blocks, that run one after another.
class Turns {
 public:
  Turns(size_t count, bool shuffles) : count_(count), shuffled_(shuffles ? count : 0) {
    std::iota(shuffled_.begin(), shuffled_.end(), 0);
    if (shuffles) std::shuffle(shuffled_.begin(), shuffled_.end(), std::mt19937_64(count));
  }

  template <class Work>
  void each(Work work) const {
    for (size_t k = 0; k < count_; ++k) work(shuffled_.empty() ? k : shuffled_[k]);
  }
  template <class Holds>
  [[nodiscard]] uint32_t count(Holds holds) const {
    uint32_t ayes = 0;
    each([&](uint32_t thread) { ayes += holds(thread) ? 1 : 0; });
    return ayes;
  }

 private:
  size_t count_;
  std::vector<size_t> shuffled_;
};

struct HostLauncher {
  bool shuffles;

  void operator()(const Clearing& clearing) const {
    std::memset(clearing.memory, 0, clearing.bytes);
  }

  /// The build makes the CPU Thrust's device.
  void operator()(const Compaction& compaction) const {
    ScanStorage storage{compaction.storage, compaction.storage_bytes};
    compact(thrust::device(storage), compaction.list);
  }

  template <HasSharedMemory Kernel>
  void operator()(const Kernel& kernel) const {
    const auto shared = std::make_unique<typename Kernel::Shared>();
    run_blocks(kernel, kernel.blocks(), kBlockThreads, *shared);
  }

  template <class Kind>
  void operator()(const BlockKernel<Kind>& kernel) const {
    const std::unique_ptr<Quad[]> shared(new Quad[kernel.layout.shared_bytes / sizeof(Quad)]);
    run_blocks(kernel, kernel.blocks, kernel.threads, shared.get());
  }

  template <Shape kShape>
  void operator()(const SolveKernel<kShape>& kernel) const {
    std::vector<Quad> shared(kernel.tables.shared_quads);
    run_blocks(kernel, kernel.grid.blocks, kernel.grid.threads, shared.data());
  }

  void operator()(const ProductKernel<TensorMultiplier>& /*kernel*/) const {
    fail(Status::internal_error, "cuda-on-host has no tensor cores");
  }

  template <class Kernel>
  void operator()(const Kernel& kernel) const {
    Turns(kernel.threads(), shuffles).each(std::cref(kernel));
  }

  template <class Kernel, class Shared>
  void run_blocks(const Kernel& kernel, size_t blocks, size_t block_threads,
                  Shared&& shared) const {
    const Turns threads(block_threads, shuffles);
    Turns(blocks, shuffles).each([&](size_t block) { kernel(threads, block, shared); });
  }
};

}  // namespace

void HostDevice::count_call(Status status, const char* call) {
  if (--calls_until_failure < 0) fail(status, "cuda-on-host: {} failed", call);
}

Handle HostDevice::allocate(size_t bytes, Memory /*kind*/) {
  count_call(Status::out_of_memory, "an allocation");
  constexpr std::align_val_t kAlignment{256};
  Handle memory(operator new(bytes, kAlignment),
                [](void* held) { operator delete(held, kAlignment); });
  if (shuffles) std::memset(memory.get(), 0xa5, bytes);
  return memory;
}

Handle HostDevice::create_stream() {
  count_call(Status::device_error, "creating a stream");
  return {new Pending, [](void* held) { delete static_cast<Pending*>(held); }};
}

void HostDevice::copy_lines(void* to, const void* from, Lines lines, void* stream) {
  count_call(Status::device_error, "a copy");
  bytes_copied += lines.count * lines.bytes;
  push(stream, [=] { copy_on_host(to, from, lines); });
}

void HostDevice::launch(const Launch& launch, void* stream) {
  count_call(Status::device_error, "a launch");
  if (skips && skips(launch)) return;
  push(stream, [launch, launcher = HostLauncher{shuffles}] { std::visit(launcher, launch); });
}

void HostDevice::synchronize(void* stream) {
  count_call(Status::device_error, "waiting for a stream");
  if (stream == nullptr) return;
  for (const auto& operation : std::exchange(*static_cast<Pending*>(stream), {})) operation();
}

}  // namespace hyperbms::kernels
