#include <algorithm>

#include "api/resident_codec.h"
#include "api/resident_shards.h"
#include "hyperbms/device.hpp"
#include "kernels/launch/cuda_device.h"

namespace hyperbms {
namespace {

std::shared_ptr<kernels::CudaDevice> open_gpu(std::optional<int> ordinal) {
  if (const auto reason = kernels::cuda_missing())
    fail(Status::unsupported, "device arrays cannot be used: {}", *reason);
  return kernels::open_cuda_device(ordinal);
}

/// The memory goes back as soon as the stream is done with it.
kernels::Handle scratch_on(kernels::CudaDevice& device, size_t bytes, void* stream) {
  return device.allocate_on(stream, std::max<size_t>(bytes, 1), stream);
}

void decode_values(kernels::CudaDevice& device, const ResidentDecoder& decoder,
                   kernels::DeviceValues values, hyperbms_view records, size_t count,
                   int8_t* results, void* stream) {
  const size_t bytes = decoder.soft_scratch_bytes(count);
  const kernels::Handle scratch = scratch_on(device, bytes, stream);
  decoder.decode(values, records, count, results, {scratch.get(), bytes, stream});
}

}  // namespace

Gpu::Gpu(std::optional<int> ordinal)
    : device_(open_gpu(ordinal)), releases_(device_->create_stream()) {}

std::optional<int> Gpu::owner_of(const void* memory) {
  return kernels::cuda_missing() ? std::nullopt : kernels::cuda_device_of(memory);
}

int Gpu::ordinal() const { return device_->ordinal(); }
void Gpu::visit(const std::function<void()>& work) const { device_->visit(work); }

Gpu::Memory Gpu::allocate(size_t bytes, void* stream) const {
  struct Allocation {
    std::shared_ptr<void> releases;  // which must outlast the memory
    kernels::Handle memory;
  };
  const auto held = std::make_shared<Allocation>(Allocation{
      releases_, device_->allocate_on(stream, std::max<size_t>(bytes, 1), releases_.get())});
  return {{held, held->memory.get()}};
}

void Gpu::release_after(const Event& event) const { wait(releases_.get(), event); }

void Gpu::copy_rows(void* to, const void* from, size_t rows, size_t row_bytes, size_t stride,
                    void* stream) const {
  device_->copy_lines(to, from, {rows, row_bytes, row_bytes, stride}, stream);
}

Gpu::Event Gpu::mark(void* stream) const {
  return {std::make_shared<kernels::Handle>(device_->mark(stream))};
}

void Gpu::wait(void* stream, const Event& event) const {
  if (!event.handle) fail(Status::invalid_argument, "the event is none that a GPU has marked");
  device_->await(stream, *static_cast<const kernels::Handle*>(event.handle.get()));
}

void Gpu::synchronize(void* stream) const { device_->synchronize(stream); }
void Gpu::finish() const { device_->finish(); }

GpuEncoder::GpuEncoder(const RecordKind& kind, const Gpu& gpu)
    : device_(gpu.device_), encoder_(std::make_shared<ResidentEncoder>(kind, device_)) {}

void GpuEncoder::encode(hyperbms_view payloads, hyperbms_view records, size_t count,
                        void* stream) const {
  const size_t bytes = encoder_->scratch_bytes(count);
  const kernels::Handle scratch = scratch_on(*device_, bytes, stream);
  encoder_->encode(payloads, records, count, {scratch.get(), bytes, stream});
}

GpuDecoder::GpuDecoder(const RecordKind& kind, const Options& options, const Gpu& gpu)
    : device_(gpu.device_) {
  refuse_detail(!options.key.empty() || options.has_line_code(), "a call on device memory",
                "a key or nrzm, inner or qpsk");
  decoder_ = std::make_shared<ResidentDecoder>(kind, options, device_);
}

void GpuDecoder::decode(hyperbms_view records, size_t count, int8_t* results, void* stream) const {
  const size_t bytes = decoder_->scratch_bytes(count);
  const kernels::Handle scratch = scratch_on(*device_, bytes, stream);
  decoder_->decode(records, count, results, {scratch.get(), bytes, stream});
}

void GpuDecoder::decode_int8(const int8_t* values, hyperbms_view records, size_t count,
                             int8_t* results, void* stream) const {
  decode_values(*device_, *decoder_, {values, false}, records, count, results, stream);
}

void GpuDecoder::decode_float32(const float* values, hyperbms_view records, size_t count,
                                int8_t* results, void* stream) const {
  decode_values(*device_, *decoder_, {values, true}, records, count, results, stream);
}

void GpuDecoder::extract(hyperbms_view records, hyperbms_view payloads, size_t count,
                         void* stream) const {
  decoder_->extract(records, payloads, count, stream);
}

GpuShards::GpuShards(const Code& code, const Gpu& gpu)
    : shards_(std::make_shared<ResidentShards>(code, gpu.device_)) {}

void GpuShards::encode(std::span<uint8_t* const> shards, size_t length, void* stream) const {
  shards_->encode(shards, length, stream);
}

bool GpuShards::restore(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
                        size_t length, int8_t* results, void* stream) const {
  return shards_->restore(shards, wanted, length, results, stream);
}

void GpuShards::check(std::span<const uint8_t* const> shards, size_t length, int8_t* results,
                      void* stream) const {
  shards_->check(shards, length, results, stream);
}

}  // namespace hyperbms
