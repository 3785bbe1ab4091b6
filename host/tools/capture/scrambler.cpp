#include "tools/capture/scrambler.h"

#include "base/fail.h"
#include "frame/bit_runs.h"

namespace hyperbms {

Scrambler::Scrambler(Source& key) {
  constexpr size_t kMaxKeyBytes = size_t{256} << 20;
  constexpr size_t kStep = size_t{1} << 16;
  for (size_t known = 0; key_.size() == known; known += kStep) {
    key_.resize(known + kStep);
    key_.resize(known + key.read(std::span(key_).subspan(known)));
    if (key_.size() > kMaxKeyBytes)
      fail(Status::invalid_data, "the scrambling key in {} is past the limit of 256 MiB",
           key.name());
  }
  if (key_.empty()) fail(Status::invalid_data, "the scrambling key in {} is empty", key.name());
  // A short key is repeated, so that the loop over it is worth its vectors.
  for (const size_t period = key_.size(); key_.size() < kStep || key_.size() % period != 0;)
    key_.push_back(key_[key_.size() - period]);
}

void Scrambler::apply(std::span<uint8_t> bytes, uint64_t offset) const {
  for (size_t phase = offset % key_.size(); !bytes.empty(); phase = 0) {
    const size_t count = std::min(bytes.size(), key_.size() - phase);
    add_bytes(&key_[phase], bytes.data(), count);
    bytes = bytes.subspan(count);
  }
}

}  // namespace hyperbms
