// The device API, with the caller's side of it done through any GPU backend.
#pragma once

#include <memory>

#include "hyperbms/device.h"
#include "hyperbms/frame.hpp"
#include "kernels/launch/device.h"
#include "tests/support/words.h"

namespace hyperbms::test {

/// How items lie in device memory. Nothing around them or between them is ever written.
struct Spacing {
  Layout layout = Layout::raw;
  size_t gap = 0;
  size_t misalignment = 0;
};

/// Takes items that lie back to back to a device, makes one call there, and brings them back.
class Resident {
 public:
  Resident(const std::string& backend, const Code& code, const std::string& settings = "");
  Resident(const std::string& backend, const Frame& frame, const std::string& settings = "");

  Results decode(Bytes& records, Spacing spacing = {});
  Results decode(Bytes& messages, Bytes& parities, Spacing spacing);
  /// `Value` is int8_t or float.
  template <class Value>
  Decoded decode_soft(const std::vector<Value>& values, Spacing spacing = {});
  Bytes encode(const Bytes& payloads, Spacing spacing = {});
  Bytes encode_parity(const Bytes& messages, Spacing spacing);
  Bytes extract(const Bytes& records, Spacing spacing = {});

 private:
  class Array;

  Bytes encode_with(decltype(hyperbms_device_encode)* call, const Bytes& payloads,
                    size_t item_bytes, Spacing spacing);
  const hyperbms_device_decoder* decoder();
  const hyperbms_device_encoder* encoder();

  std::string settings_;
  std::shared_ptr<kernels::Device> device_;
  kernels::Handle stream_;
  std::shared_ptr<hyperbms_code> code_;
  std::shared_ptr<hyperbms_frame> frame_;
  std::shared_ptr<hyperbms_device_decoder> decoder_;
  std::shared_ptr<hyperbms_device_encoder> encoder_;
  size_t record_bytes_, payload_bytes_, parity_bytes_, words_ = 1;
  RecordKind kind_;
};

}  // namespace hyperbms::test
