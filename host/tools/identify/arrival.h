// What a programmer did to a dump on its way from the chip, and a view of the dump without that.
#pragma once

#include "tools/io/stream.h"

namespace hyperbms::flash {

struct Arrival {
  uint64_t offset = 0;           ///< of the first page; what lies before it is a header
  bool exchanges_pairs = false;  ///< of bytes, counted from the offset

  bool operator==(const Arrival&) const = default;
  /// Has a line for each of the two that holds.
  [[nodiscard]] std::string report() const;
};

/// Throws if a given offset of the first page leaves nothing of a dump of this length.
void require_offset_within(const Source& dump, std::optional<uint64_t> length,
                           std::optional<uint64_t> offset);

/// Exchanges the bytes of each pair. An odd last byte stays.
void exchange_pairs(std::span<uint8_t> bytes);

/// Shows a dump without its header, and with each pair of bytes put back.
class ArrivedSource final : public Source {
 public:
  /// Unless a seek comes first, the dump must be at its start. The first read then passes over the
  /// header, and gives its bytes to `header`.
  ArrivedSource(Source& dump, Arrival arrival, Sink* header = nullptr)
      : dump_(dump), arrival_(arrival), header_(header), unread_header_(arrival.offset) {}

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::optional<uint64_t> size() const override;
  void seek(uint64_t offset) override;
  [[nodiscard]] std::string name() const override { return dump_.name(); }

 private:
  void pass_header();
  /// Gives the first byte of the next pair, and holds the second.
  std::optional<uint8_t> split_pair();

  Source& dump_;
  Arrival arrival_;
  Sink* header_;
  uint64_t unread_header_;
  std::optional<uint8_t> held_;
};

}  // namespace hyperbms::flash
