#pragma once

#include <cstdint>
#include <vector>

#include "code/placement.h"

namespace hyperbms {

/// Takes a scrambler off that synchronises itself: each bit becomes its exclusive-or with those
/// that came so many `taps` before it. NRZ-M has the one tap 1. The line starts from sure zeros.
class Descrambler {
 public:
  /// The taps rise, up to 63.
  Descrambler(std::vector<int> taps, BitOrder order);

  /// Takes the next bits, from the start of a byte on. It may change the rest of the last 64.
  void take_bits(uint8_t* bytes, size_t count);
  /// Takes their soft values, and leaves each as reliable as the weakest that goes into it.
  void take_magnitudes(uint8_t* values, size_t value_bytes, size_t count);

 private:
  std::vector<int> taps_;
  BitOrder order_;
  uint64_t earlier_ = 0;           // the latest bits, in the order of the stream
  std::vector<float> magnitudes_;  // those that the longest tap reaches, and then room
};

}  // namespace hyperbms
