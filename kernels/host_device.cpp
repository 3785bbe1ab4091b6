#include "kernels/host_device.h"

#include <thrust/execution_policy.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#include "algebra/fail.h"
#include "kernels/launches.h"

namespace hyperbms::kernels {
namespace {

using Pending = std::vector<std::function<void()>>;

struct HostQueue {
  Pending* pending;
  bool shuffles;

  void push(std::function<void()> operation) const {
    pending != nullptr ? pending->push_back(std::move(operation)) : operation();
  }

  void zero(void* memory, size_t bytes) const {
    push([=] { std::memset(memory, 0, bytes); });
  }

  template <class Kernel>
  void launch(const Kernel& kernel) const {
    push([kernel, shuffle = shuffles] {
      std::vector<size_t> threads(kernel.threads());
      std::iota(threads.begin(), threads.end(), 0);
      if (shuffle) std::shuffle(threads.begin(), threads.end(), std::mt19937_64(threads.size()));
      for (const size_t thread : threads) kernel(thread);
    });
  }

  /// The build makes the CPU Thrust's device.
  template <class Calls>
  void with_thrust(ScanStorage storage, const Calls& calls) const {
    push([=]() mutable { calls(thrust::device(storage)); });
  }
};

}  // namespace

void HostDevice::count_call(Status status, const char* call) {
  if (--calls_until_failure < 0) fail(status, "cuda-on-host: {} failed", call);
}

Handle HostDevice::allocate(size_t bytes, Memory /*kind*/) {
  count_call(Status::out_of_memory, "an allocation");
  constexpr std::align_val_t kAlignment{Scratch::kAlignment};
  Handle memory(operator new(bytes, kAlignment),
                [](void* held) { operator delete(held, kAlignment); });
  if (shuffles) std::memset(memory.get(), 0xa5, bytes);
  return memory;
}

Handle HostDevice::create_stream() {
  count_call(Status::device_error, "creating a stream");
  return {new Pending, [](void* held) { delete static_cast<Pending*>(held); }};
}

void HostDevice::copy(void* to, const void* from, size_t bytes, void* stream) {
  count_call(Status::device_error, "a copy");
  bytes_copied += bytes;
  HostQueue{static_cast<Pending*>(stream), shuffles}.push([=] { std::memcpy(to, from, bytes); });
}

void HostDevice::enqueue(const Work& work, void* stream) {
  count_call(Status::device_error, "a launch");
  HostQueue queue{static_cast<Pending*>(stream), shuffles};
  enqueue_work(queue, work);
}

void HostDevice::synchronize(void* stream) {
  count_call(Status::device_error, "waiting for a stream");
  if (stream == nullptr) return;
  for (const auto& operation : std::exchange(*static_cast<Pending*>(stream), {})) operation();
}

}  // namespace hyperbms::kernels
