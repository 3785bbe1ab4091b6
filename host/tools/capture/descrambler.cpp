#include "tools/capture/descrambler.h"

#include "code/soft_values.h"

namespace hyperbms {

Descrambler::Descrambler(std::vector<int> taps, BitOrder order)
    : taps_(std::move(taps)), order_(order), magnitudes_(taps_.back(), FLT_MAX) {}

void Descrambler::take_bits(uint8_t* bytes, size_t count) {
  const bool high_first = order_ == BitOrder::high_first;
  const auto in_order = [=](uint64_t bits) { return high_first ? __builtin_bswap64(bits) : bits; };
  // The 64 bits that start so many, from 1 to 63, before those of `own`.
  const auto earlier_by = [&](uint64_t own, size_t shift) {
    return high_first ? own >> shift | earlier_ << (64 - shift)
                      : own << shift | earlier_ >> (64 - shift);
  };
  for (size_t done = 0; done < count; done += 64, bytes += sizeof(uint64_t)) {
    uint64_t stored = 0;
    std::memcpy(&stored, bytes, sizeof stored);
    const uint64_t own = in_order(stored);
    for (const int tap : taps_) stored ^= in_order(earlier_by(own, tap));
    std::memcpy(bytes, &stored, sizeof stored);
    earlier_ = count - done >= 64 ? own : earlier_by(own, 64 - (count - done));
  }
}

void Descrambler::take_magnitudes(uint8_t* values, size_t value_bytes, size_t count) {
  const SoftValues given(values, value_bytes);
  const size_t reach = taps_.back();
  magnitudes_.resize(reach + count);
  float* const own = &magnitudes_[reach];
  for (size_t k = 0; k < count; ++k) {
    float weakest = own[k] = given.magnitude(k);
    for (const int tap : taps_) weakest = std::min(weakest, *(own + k - tap));
    // Only a negative byte can have the magnitude 128.
    if (!given.are_floats()) values[k] = static_cast<uint8_t>(-static_cast<int>(weakest));
    if (given.are_floats()) std::memcpy(values + k * sizeof weakest, &weakest, sizeof weakest);
  }
  std::copy(own + count - reach, own + count, magnitudes_.begin());
}

}  // namespace hyperbms
