// The calls on shards in device memory, as C, C++ and Python share them. They check their
// arguments, queue the work on a stream, and return.
#pragma once

#include <mutex>

#include "kernels/launch/device_stripes.h"

namespace hyperbms {

class ResidentShards {
 public:
  ResidentShards(const RecordKind& kind, std::shared_ptr<kernels::Device> device);

  [[nodiscard]] kernels::Device& device() const { return stripes_.device(); }

  // These are as in device.h.
  void encode(std::span<uint8_t* const> shards, size_t length, void* stream) const;
  /// Returns whether there are shards to spare, of which the results will tell.
  bool restore(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
               size_t length, int8_t* results, void* stream) const;
  void check(std::span<const uint8_t* const> shards, size_t length, int8_t* results,
             void* stream) const;

 private:
  bool enqueue(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
               size_t length, int8_t* results, bool must_check, void* stream) const;

  mutable std::mutex planning_;
  mutable StripeCoder coder_;
  kernels::DeviceStripes stripes_;
};

}  // namespace hyperbms
