#include "bench/gpu/probe/card.h"

#include <iostream>

namespace hyperbms::bench {
namespace {

std::shared_ptr<kernels::CudaDevice> open_or_explain() {
  if (const auto reason = kernels::cuda_missing()) throw std::runtime_error(*reason);
  return kernels::open_cuda_device();
}

std::shared_ptr<CUevent_st> make_event() {
  cudaEvent_t event = nullptr;
  require_ok(cudaEventCreateWithFlags(&event, cudaEventDefault));
  return {event, cudaEventDestroy};
}

}  // namespace

void require_ok(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

void print_finding(const Json& finding) { std::cout << finding << std::endl; }

Buffer::Buffer(kernels::Device& device, Kind kind, size_t size) : kind_(kind), size_(size) {
  if (kind == Kind::pageable) {
    memory_ = {operator new(size), [](void* held) { operator delete(held); }};
  } else {
    memory_ =
        device.allocate(size, is_on_device() ? kernels::Memory::device : kernels::Memory::pinned);
  }
}

Card::Card() : device_(open_or_explain()), stream_(device_->create_stream()) {
  require_ok(cudaGetDeviceProperties(&properties_, device_->ordinal()));
}

size_t Card::free_bytes() const {
  size_t free = 0, total = 0;
  require_ok(cudaMemGetInfo(&free, &total));
  return free;
}

void Card::copy(void* to, const void* from, size_t bytes) const {
  device_->copy(to, from, bytes, stream());
  device_->synchronize(stream());
}

double Card::time(const std::function<void()>& enqueue) const {
  const auto start = make_event(), end = make_event();
  require_ok(cudaEventRecord(start.get(), static_cast<cudaStream_t>(stream())));
  enqueue();
  require_ok(cudaEventRecord(end.get(), static_cast<cudaStream_t>(stream())));
  require_ok(cudaEventSynchronize(end.get()));
  float milliseconds = 0;
  require_ok(cudaEventElapsedTime(&milliseconds, start.get(), end.get()));
  return milliseconds / 1e3;
}

void Card::warm_up() const {
  const Buffer memory = allocate(Buffer::Kind::device, size(64 << 20, 64));
  const double wanted = static_cast<double>(size(200, 0)) / 1e3;
  double busy = 0;
  do {
    busy += time([&] {
      for (int k = 0; k < 100; ++k)
        device_->launch(kernels::Clearing{memory.data(), memory.size()}, stream());
    });
  } while (busy < wanted);
}

}  // namespace hyperbms::bench
