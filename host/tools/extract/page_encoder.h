#pragma once

#include "tools/extract/page_format.h"

namespace hyperbms::flash {

/// Gives pages in one format their parity and their key, and changes no other bit.
class PageEncoder {
 public:
  /// The format must outlive it.
  explicit PageEncoder(const PageFormat& format);

  /// `number` is that of the page in its dump.
  void encode(std::span<uint8_t> page, uint64_t number);

 private:
  const PageFormat& format_;
  Frame frame_;  // the format's, with all of each message as its payload
  Encoder encoder_;
  std::vector<uint8_t> messages_, encoded_;
};

}  // namespace hyperbms::flash
