#pragma once

#include "kernels/launch/mover.h"

namespace hyperbms::kernels {

/// Encodes records in device memory. The parities go to the scratch, and from there to their
/// places. Its launches do not wait, and are for at least one record.
class DeviceEncoder {
 public:
  /// This one encodes bare words, whole or split.
  DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code);
  /// This one encodes frames. Without `filling`, it can only add the parity. No call may have more
  /// than `most_frames`, which keeps the self-check of long frames small.
  DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code, const Placement& placement,
                const Wiring* filling, size_t most_frames = SIZE_MAX);

  [[nodiscard]] Device& device() const { return store_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const {
    return count * matrices_.words * pitch();
  }

  /// Makes whole records of messages or payloads.
  void encode(Items from, Items records, size_t count, void* scratch, void* stream) const;
  /// Adds the parity to frames where it is zero, as the code sees it.
  void add_parity(Items frames, size_t count, void* scratch, void* stream) const;
  /// Writes the bare parity of each bare message.
  void encode_parity(Items messages, Items parities, size_t count, void* scratch,
                     void* stream) const;

 private:
  /// Computes the parities of `from`, and has the mover take both to their places.
  void run(const Mover& mover, Items from, Items to, size_t count, void* scratch,
           void* stream) const;
  [[nodiscard]] size_t pitch() const { return matrices_.quads() * sizeof(Quad); }

  DeviceStore store_;
  WordMatrices matrices_;
  bool is_bare_;
  Mover to_record_;  // a message with its parity, or a payload alone
  Mover to_parity_;  // apart, or within a frame
};

}  // namespace hyperbms::kernels
