// The encoder and decoder of records that are in device memory, as C and Python share them. They
// check their arguments, queue the work on a stream, and return.
#pragma once

#include <optional>

#include "hyperbms/frame.hpp"
#include "hyperbms/hyperbms.h"
#include "kernels/launch/device_decoder.h"
#include "kernels/launch/device_encoder.h"

namespace hyperbms {

/// The calling thread's device, for the backend that the options name; "auto" is "cuda".
std::shared_ptr<kernels::Device> open_device(Options options);

/// What a device works on: bare words of a code, or frames.
class RecordKind {
 public:
  explicit RecordKind(Code code) : code_(std::move(code)) {}
  explicit RecordKind(const Frame& frame) : code_(frame.code()), frame_(frame) {}

  [[nodiscard]] const CodeModel& code() const { return model_of(code_, "device memory"); }
  /// Bare words have no frame, and give null.
  [[nodiscard]] const FrameModel* frame() const { return frame_ ? &model_of(*frame_) : nullptr; }
  [[nodiscard]] const Placement& placement() const {
    return frame_ ? frame()->placement() : code().placement(Form::whole);
  }
  [[nodiscard]] size_t payload_bytes() const {
    return frame_ ? frame_->payload_bytes() : code_.message_bytes();
  }
  [[nodiscard]] const char* records_name() const { return frame_ ? "frames" : "words"; }
  [[nodiscard]] const char* payloads_name() const { return frame_ ? "payloads" : "messages"; }

  /// Throws if they are too many for one call.
  [[nodiscard]] size_t words_in(size_t count) const;
  /// Throws for frames.
  void require_bare() const;

 private:
  Code code_;
  std::optional<Frame> frame_;
};

/// Where a call is to run, and the device memory that it may use meanwhile.
struct Queue {
  void* scratch;
  size_t scratch_bytes;
  void* stream;
};

class ResidentDecoder {
 public:
  ResidentDecoder(const RecordKind& kind, const Options& options,
                  std::shared_ptr<kernels::Device> device);

  [[nodiscard]] kernels::Device& device() const { return decoder_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const;

  void decode(hyperbms_view records, size_t count, int8_t* results, Queue queue) const;
  void decode(hyperbms_view messages, hyperbms_view parities, size_t count, int8_t* results,
              Queue queue) const;
  void extract(hyperbms_view records, hyperbms_view payloads, size_t count, void* stream) const;

 private:
  void decode(const Batch& batch, int8_t* results, Queue queue) const;

  RecordKind kind_;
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
  kernels::DeviceEncoder encoder_;
};

}  // namespace hyperbms
