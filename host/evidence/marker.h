#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "code/bit_runs.h"

namespace hyperbms {

/// A place in a stream of bits where a frame might start.
struct Sighting {
  uint64_t bit;
  bool inverted;
};

/// The bytes that start each frame, and what it proves to see them.
class Marker {
 public:
  Marker(std::span<const uint8_t> bytes, BitOrder order);

  [[nodiscard]] std::span<const uint8_t> bytes() const { return bytes_; }
  [[nodiscard]] BitOrder order() const { return order_; }
  [[nodiscard]] int bits() const { return static_cast<int>(8 * bytes_.size()); }
  /// The most wrong bits in a marker that is sighted.
  [[nodiscard]] int tolerance() const { return tolerance_; }
  /// Whether it is so long that, seen exactly, it needs no words to vouch for it.
  [[nodiscard]] bool is_telling() const { return bits() >= 24; }

  [[nodiscard]] int wrong_bits(const uint8_t* stream, Sighting place) const;
  /// Whether it is sighted, upright, at the start of a frame.
  [[nodiscard]] bool starts(const uint8_t* frame) const {
    return wrong_bits(frame, {0, false}) <= tolerance_;
  }
  /// The evidence of a sighting with so many wrong bits, in a polarity that is given.
  [[nodiscard]] double evidence(int wrong) const { return evidence_[wrong]; }

 private:
  std::vector<uint8_t> bytes_;
  BitOrder order_;
  int tolerance_;
  std::vector<double> evidence_;
};

}  // namespace hyperbms
