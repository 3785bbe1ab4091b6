// The encoder and decoder of records that are in device memory, as C and Python share them. They
// check their arguments, queue the work on a stream, and return.
#pragma once

#include "api/record_model.h"
#include "hyperbms/hyperbms.h"
#include "kernels/launch/device_decoder.h"
#include "kernels/launch/device_encoder.h"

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

  [[nodiscard]] kernels::Device& device() const { return decoder_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const;

  void decode(hyperbms_view records, size_t count, int8_t* results, Queue queue) const;
  void decode(hyperbms_view messages, hyperbms_view parities, size_t count, int8_t* results,
              Queue queue) const;
  void extract(hyperbms_view records, hyperbms_view payloads, size_t count, void* stream) const;

 private:
  void decode(const Batch& batch, int8_t* results, Queue queue) const;

  RecordKind kind_;
  RecordModel model_{kind_};
  int max_corrections_;
  kernels::DeviceDecoder decoder_;
  kernels::DeviceStore store_;
  kernels::Mover extraction_;
  kernels::Marking marking_;
};

class ResidentEncoder {
 public:
  ResidentEncoder(RecordKind kind, std::shared_ptr<kernels::Device> device);

  [[nodiscard]] kernels::Device& device() const { return encoder_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const;

  void encode(hyperbms_view payloads, hyperbms_view records, size_t count, Queue queue) const;
  void encode_parity(hyperbms_view messages, hyperbms_view parities, size_t count,
                     Queue queue) const;

 private:
  RecordKind kind_;
  RecordModel model_{kind_};
  kernels::DeviceEncoder encoder_;
};

}  // namespace hyperbms
