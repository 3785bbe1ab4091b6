#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace hyperbms {

/// Bytes that a scrambled stream is exclusive-ored with, over and over.
class Keystream {
 public:
  /// One period of the key, which must not be empty.
  explicit Keystream(std::vector<uint8_t> period);
  /// The pseudo-randomizer of CCSDS 131.0-B, from x^8 + x^7 + x^5 + x^3 + 1.
  static Keystream ccsds();
  /// The first bytes of the longer one of CCSDS 131.0-B-5, from x^17 + x^14 + 1.
  static Keystream ccsds_long(size_t bytes);

  /// Scrambles, or unscrambles, the bytes that lie at `offset` in the stream.
  void apply(std::span<uint8_t> bytes, uint64_t offset = 0) const;

 private:
  std::vector<uint8_t> key_;
};

}  // namespace hyperbms
