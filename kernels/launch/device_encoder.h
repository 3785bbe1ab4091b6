#pragma once

#include "kernels/launch/move_tables.h"

namespace hyperbms::kernels {

/// Encodes records in device memory. Its launches do not wait, and are for at least one record.
class DeviceEncoder {
 public:
  /// This one encodes bare words, whole or split.
  DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code);
  /// This one encodes records in one part. Without `filling`, it can only add the parity.
  DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code, const Placement& placement,
                const Wiring* filling);

  [[nodiscard]] Device& device() const { return store_.device(); }
  [[nodiscard]] size_t scratch_bytes(size_t count) const { return count * pitch(); }

  /// Makes whole records of messages or payloads.
  void encode(Items from, Items records, size_t count, void* scratch, void* stream) const;
  /// Adds the parity to records where it is zero, as the code sees it.
  void add_parity(Items records, size_t count, void* scratch, void* stream) const;
  /// Writes the bare parity of each bare message.
  void encode_parity(Items messages, Items parities, size_t count, void* scratch,
                     void* stream) const;

 private:
  /// The parities of a record go to the scratch, and from there to their places.
  struct Parity {
    WordMatrices matrices;
    BitMoves moves;
  };

  Parity upload_parity(const CodeModel& code, const Placement& placement);
  void write_parity(const Parity& parity, Items from, Items to, size_t count, void* scratch,
                    void* stream) const;
  [[nodiscard]] size_t pitch() const {
    return size_t{whole_.matrices.words} * whole_.matrices.quads() * sizeof(Quad);
  }

  DeviceStore store_;
  Parity whole_;
  Parity split_{};
  BitMoves filling_{};
};

}  // namespace hyperbms::kernels
