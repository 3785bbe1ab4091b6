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

Keystream Keystream::ccsds() {
  std::vector<uint8_t> period(255);
  unsigned next = 0xff;  // eight bits of the sequence, the earliest highest
  for (uint8_t& byte : period) {
    byte = static_cast<uint8_t>(next);
    for (int k = 0; k < 8; ++k) next = (next << 1 | std::popcount(next & 0x95) % 2) & 0xff;
  }
  return Keystream(std::move(period));
}

void Keystream::apply(std::span<uint8_t> bytes, uint64_t offset) const {
  for (size_t phase = offset % key_.size(); !bytes.empty(); phase = 0) {
    const size_t count = std::min(bytes.size(), key_.size() - phase);
    add_bytes(&key_[phase], bytes.data(), count);
    bytes = bytes.subspan(count);
  }
}

}  // namespace hyperbms
