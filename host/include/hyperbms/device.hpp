/// @file
/// Records that are on a GPU already, for a binding to a language that has its own arrays there.
/// Unlike device.h, it finds the scratch for each call, and works on any GPU from any thread
/// without changing that thread's device. A `stream` is a cudaStream_t. No CUDA header is needed.
#pragma once

#include <functional>

#include "hyperbms/hyperbms.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

class ResidentDecoder;
class ResidentEncoder;
class ResidentShards;
namespace kernels {
class CudaDevice;
}

/// A GPU, with a pool of its memory. Copies are cheap, and any number of threads may share one.
class HYPERBMS_API Gpu {
 public:
  /// Memory that goes back to the pool with its last copy.
  struct Memory {
    std::shared_ptr<void> start;
  };
  /// The work that a stream had been given at some time.
  struct Event {
    std::shared_ptr<const void> handle;
  };

  /// Opens a GPU, by default the calling thread's. Throws if there is none.
  explicit Gpu(std::optional<int> ordinal = {});
  /// The ordinal of the GPU that has this memory; nothing if it is the host's.
  static std::optional<int> owner_of(const void* memory);

  /// Its number among the GPUs.
  [[nodiscard]] int ordinal() const;
  /// Calls `work` while this is the calling thread's device.
  void visit(const std::function<void()>& work) const;

  /// Takes memory for work on a stream. Neither that nor giving it back waits, if the GPU has
  /// pools.
  [[nodiscard]] Memory allocate(size_t bytes, void* stream) const;
  /// Keeps all memory that goes back from now on out of use until an event has passed.
  void release_after(const Event& event) const;
  /// Queues a copy of rows that lie a stride apart to rows with no gaps. Either may be on the host.
  void copy_rows(void* to, const void* from, size_t rows, size_t row_bytes, size_t stride,
                 void* stream) const;

  /// Marks the work that a stream has been given so far.
  [[nodiscard]] Event mark(void* stream) const;
  /// Holds back what a stream is given from now on until an event has passed.
  void wait(void* stream, const Event& event) const;
  /// Returns when a stream has done its work.
  void synchronize(void* stream) const;
  /// Returns when every stream has done its work.
  void finish() const;

 private:
  friend class GpuDecoder;
  friend class GpuEncoder;
  friend class GpuShards;
  std::shared_ptr<kernels::CudaDevice> device_;
  std::shared_ptr<void> releases_;  // a stream of our own, since a caller's may be gone by then
};

/// An encoder whose calls queue their work and return. Threads and streams may share one.
class HYPERBMS_API GpuEncoder {
 public:
  /// Puts the tables of a Code or a Frame on a GPU.
  GpuEncoder(const RecordKind& kind, const Gpu& gpu);

  /// Does what hyperbms_device_encode does.
  void encode(hyperbms_view payloads, hyperbms_view records, size_t count, void* stream) const;

 private:
  std::shared_ptr<kernels::CudaDevice> device_;
  std::shared_ptr<const ResidentEncoder> encoder_;
};

/// A decoder whose calls queue their work and return. Threads and streams may share one.
class HYPERBMS_API GpuDecoder {
 public:
  /// Puts the tables of a Code or a Frame on a GPU, as hyperbms_device_decoder_create does.
  GpuDecoder(const RecordKind& kind, const Options& options, const Gpu& gpu);

  /// Does what hyperbms_device_decode does.
  void decode(hyperbms_view records, size_t count, int8_t* results, void* stream) const;
  /// Does what hyperbms_device_decode_int8 does.
  void decode_int8(const int8_t* values, hyperbms_view records, size_t count, int8_t* results,
                   void* stream) const;
  /// Does what hyperbms_device_decode_float32 does.
  void decode_float32(const float* values, hyperbms_view records, size_t count, int8_t* results,
                      void* stream) const;
  /// Does what hyperbms_device_extract does.
  void extract(hyperbms_view records, hyperbms_view payloads, size_t count, void* stream) const;

 private:
  std::shared_ptr<kernels::CudaDevice> device_;
  std::shared_ptr<const ResidentDecoder> decoder_;
};

/// The calls on shards, which queue their work and return. Threads and streams may share one.
class HYPERBMS_API GpuShards {
 public:
  /// Puts the tables of a code on a GPU.
  GpuShards(const Code& code, const Gpu& gpu);

  /// Does what hyperbms_device_encode_shards does.
  void encode(std::span<uint8_t* const> shards, size_t length, void* stream) const;
  /// Does what hyperbms_device_restore_shards does, and returns whether there are shards to spare.
  bool restore(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
               size_t length, int8_t* results, void* stream) const;
  /// Does what hyperbms_device_check_shards does.
  void check(std::span<const uint8_t* const> shards, size_t length, int8_t* results,
             void* stream) const;

 private:
  std::shared_ptr<const ResidentShards> shards_;
};

}  // namespace hyperbms
