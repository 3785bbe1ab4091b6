#include "code/keystream.h"

#include <algorithm>
#include <bit>

#include "code/bit_runs.h"

namespace hyperbms {

Keystream::Keystream(std::vector<uint8_t> period) : key_(std::move(period)) {
  // A short key is repeated, so that the loop over it is worth its vectors.
  for (const size_t length = key_.size(); key_.size() < 4096 || key_.size() % length != 0;)
    key_.push_back(key_[key_.size() - length]);
}

/// The output of a shift register of `length` bits, the earliest highest, whose next bit is the sum
/// of those at its `taps`.
static Keystream shift_register(unsigned length, uint32_t taps, uint32_t state, size_t bytes) {
  std::vector<uint8_t> key(bytes);
  for (uint8_t& byte : key) {
    byte = static_cast<uint8_t>(state >> (length - 8));
    for (int k = 0; k < 8; ++k) state = state << 1 | std::popcount(state & taps) % 2;
  }
  return Keystream(std::move(key));
}

Keystream Keystream::ccsds() { return shift_register(8, 0x95, 0xff, 255); }
Keystream Keystream::ccsds_long(size_t bytes) {
  return shift_register(17, 0x10004, 0b00011100011100011, bytes);
}

void Keystream::apply(std::span<uint8_t> bytes, uint64_t offset) const {
  for (size_t phase = offset % key_.size(); !bytes.empty(); phase = 0) {
    const size_t count = std::min(bytes.size(), key_.size() - phase);
    add_bytes(&key_[phase], bytes.data(), count);
    bytes = bytes.subspan(count);
  }
}

}  // namespace hyperbms
