// The encoder and decoder of records that are in device memory, as C and Python share them. They
// check their arguments, queue the work on a stream, and return.
#pragma once

#include <mutex>

#include "api/checked_search.h"
#include "api/record_model.h"
#include "hyperbms/hyperbms.h"
#include "kernels/launch/derived_encoder.h"

namespace hyperbms {

/// The calling thread's device, for the backend that the options name; "auto" is "cuda".
std::shared_ptr<kernels::Device> open_device(Options options);

/// Where a call is to run, and the device memory that it may use meanwhile.
struct Queue {
  void* scratch;
  size_t scratch_bytes;
  void* stream;
};

class ResidentDecoder {
 public:
  ResidentDecoder(RecordKind kind, const Options& options, std::shared_ptr<kernels::Device> device);

  [[nodiscard]] kernels::Device& device() const { return *device_; }
  [[nodiscard]] size_t scratch_bytes(size_t count) const;
  [[nodiscard]] size_t soft_scratch_bytes(size_t count) const;

  void decode(hyperbms_view records, size_t count, int8_t* results, Queue queue) const;
  /// Makes records of soft values that lie back to back.
  void decode(kernels::DeviceValues values, hyperbms_view records, size_t count, int8_t* results,
              Queue queue) const;
  void decode(hyperbms_view messages, hyperbms_view parities, size_t count, int8_t* results,
              Queue queue) const;
  void extract(hyperbms_view records, hyperbms_view payloads, size_t count, void* stream) const;

 private:
  /// Hard decisions under a plain code take one pass, and any others a search.
  struct ForBits {
    std::optional<kernels::DeviceDecoder> pass;
    int max_corrections = 0;
    std::optional<CheckedSearch> search;
  };

  // The one that the options suggest is set up at once, and the other at its first call.
  [[nodiscard]] const ForBits& for_bits() const;
  [[nodiscard]] const CheckedSearch& for_values() const;
  void decode(const Batch& batch, int8_t* results, Queue queue) const;
  /// The scratch starts with so many bytes for a copy of the last frame.
  [[nodiscard]] size_t frame_room() const;
  /// Has `decode(marking, scratch)` queue its work, and then the last frame judged.
  template <class Decode>
  void with_marking(Items records, size_t count, int8_t* results, Queue queue, int flips,
                    Decode decode) const;

  RecordKind kind_;
  RecordModel model_{kind_};
  Options options_;
  std::shared_ptr<kernels::Device> device_;
  mutable std::mutex setting_up_;
  mutable std::unique_ptr<const ForBits> for_bits_;
  mutable std::unique_ptr<const CheckedSearch> for_values_;
  kernels::DeviceStore store_;
  kernels::Mover extraction_;
  kernels::Marking marking_;
};

class ResidentEncoder {
 public:
  ResidentEncoder(RecordKind kind, std::shared_ptr<kernels::Device> device);

  [[nodiscard]] kernels::Device& device() const { return *device_; }
  [[nodiscard]] size_t scratch_bytes(size_t count) const;

  void encode(hyperbms_view payloads, hyperbms_view records, size_t count, Queue queue) const;
  void encode_parity(hyperbms_view messages, hyperbms_view parities, size_t count,
                     Queue queue) const;

 private:
  RecordKind kind_;
  RecordModel model_{kind_};
  std::shared_ptr<kernels::Device> device_;
  // It has one of these two.
  std::optional<kernels::DeviceEncoder> plain_;
  std::optional<kernels::DerivedEncoder> derived_;
};

}  // namespace hyperbms
