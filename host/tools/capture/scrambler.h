#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms {

/// A key that a whole stream is exclusive-ored with, over and over.
class Scrambler {
 public:
  /// Reads all of `key`, and throws if it is empty or past the limit.
  explicit Scrambler(Source& key);

  /// Scrambles, or unscrambles, the bytes that lie at `offset` in the stream.
  void apply(std::span<uint8_t> bytes, uint64_t offset) const;

 private:
  std::vector<uint8_t> key_;
};

}  // namespace hyperbms
