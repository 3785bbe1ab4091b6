#include "tools/formats/sampled_source.h"

#include <cstring>
#include <utility>

namespace hyperbms {

size_t SampledSource::read(std::span<uint8_t> buffer) {
  const size_t count = source_.read(buffer);
  keep(buffer.first(count), count < buffer.size());
  return count;
}

size_t SampledSource::read_some(std::span<uint8_t> buffer) {
  const size_t count = source_.read_some(buffer);
  keep(buffer.first(count), count == 0);
  return count;
}

void SampledSource::keep(std::span<const uint8_t> bytes, bool has_ended) {
  constexpr size_t kRunBytes = 256;
  // A stream that starts with more than this of one byte is not worth a look at every byte.
  constexpr size_t kMaxRuns = size_t{1} << 16;
  if (!judge_) return;
  while (!bytes.empty() && sample_.size() < kSampleBytes) {
    const size_t goal = sample_.size() < kRunBytes ? kRunBytes : kSampleBytes;
    const auto more = bytes.first(std::min(bytes.size(), goal - sample_.size()));
    sample_.insert(sample_.end(), more.begin(), more.end());
    bytes = bytes.subspan(more.size());
    if (sample_.size() == kRunBytes && runs_ < kMaxRuns &&
        std::memcmp(sample_.data(), &sample_[1], kRunBytes - 1) == 0) {
      sample_.clear();
      ++runs_;
    }
  }
  if (has_ended || sample_.size() == kSampleBytes) std::exchange(judge_, nullptr)();
}

}  // namespace hyperbms
