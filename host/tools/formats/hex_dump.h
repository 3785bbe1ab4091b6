// Dumps as xxd, hexdump -C, od -t x1 and Wireshark write them: on each line an offset, some bytes,
// and perhaps the same bytes as text.
#pragma once

#include "tools/formats/text_lines.h"

namespace hyperbms {

/// Whether a line starts with an offset and a colon, or with an offset of zero that is wider than
/// the bytes after it.
bool starts_hex_dump(std::string_view line);

/// Whether the number `second` is `distance` above `first`, in a base that dumps use.
bool are_offsets(std::string_view first, std::string_view second, uint64_t distance);

/// The bytes that a dump shows. Each offset is checked, so no line can be lost or misread unseen.
class HexDump final : public Source {
 public:
  /// `first` is the latest of the lines. Offsets may start again from zero, as they do for each
  /// packet of a capture, after a whole number of items of `item_bytes`.
  HexDump(TextLines& lines, std::string_view first, size_t item_bytes);

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::string name() const override { return lines_.name(); }

 private:
  /// A base that the offsets may have, and the first of them in it.
  struct Base {
    int radix;
    uint64_t start;
  };

  bool advance();
  void take(std::string_view line);
  void follow(std::string_view offset);
  void parse_bytes(std::string_view text, bool has_colon);
  [[noreturn]] void refuse(std::string_view cause) const;

  TextLines& lines_;
  size_t item_bytes_;
  std::vector<Base> bases_;
  uint64_t shown_ = 0;  // the bytes since the first offset
  std::vector<uint8_t> bytes_, repeated_;
  uint64_t repeats_ = 0;  // of `repeated_`, which come before `bytes_`
  bool has_star_ = false;
  bool has_new_bytes_ = false;
  std::span<const uint8_t> rest_;
};

}  // namespace hyperbms
