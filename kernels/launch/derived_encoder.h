#pragma once

#include <optional>

#include "code/derived_codes.h"
#include "kernels/launch/device_encoder.h"

namespace hyperbms::kernels {

/// Encodes bare words of an extended code or a binary product in device memory. Its launches do not
/// wait, and are for at least one word.
class DerivedEncoder {
 public:
  /// Throws an Error with Status::unsupported for a code of another kind.
  DerivedEncoder(std::shared_ptr<Device> device, const StoredCode& code);

  [[nodiscard]] Device& device() const { return store_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const {
    return base_ ? base_->scratch_bytes(count) : 0;
  }
  void encode(Items messages, Items words, size_t count, void* scratch, void* stream) const;

 private:
  DeviceStore store_;
  std::optional<DeviceEncoder> base_;  // of an extended code
  ExtendKernel extension_{};
  BlockEncodingKernel product_{};
};

}  // namespace hyperbms::kernels
