#pragma once

#include "soft/value_layout.h"
#include "tools/capture/stream_window.h"
#include "tools/formats/item_reader.h"

namespace hyperbms {

/// Reads the records that lie back to back in a receiver's stream, as their hard decisions.
class StreamReader final : public ItemReader {
 public:
  /// `noun` is what messages call a record.
  StreamReader(Source& source, Signalling signalling, const StoredCode& code,
               const Placement& placement, std::string_view noun);

  size_t read(std::span<uint8_t> items, std::span<uint8_t> erasures) override;
  [[nodiscard]] SoftValues values() const override { return window_.values(first_); }

 private:
  std::string name_;
  std::string_view noun_;
  ValueLayout layout_;
  size_t record_bytes_;
  size_t bits_each_;  // packed words have their padding in the stream, and others do not
  StreamWindow window_;
  uint64_t first_ = 0, next_ = 0;  // the bits of the window that the latest read took
};

}  // namespace hyperbms
