// Finds a marker in a stream of bits, at any bit, in either polarity, and with a few bits wrong.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "evidence/marker.h"

namespace hyperbms {

class MarkerScan : public Marker {
 public:
  /// `scan` reads this many bytes past the last place that it tries.
  static constexpr size_t kOverread = 9;

  MarkerScan(std::span<const uint8_t> marker, BitOrder order);

  /// Whether the marker is sighted at a place. It reads as far ahead as `scan`.
  [[nodiscard]] bool is_at(const uint8_t* stream, Sighting place) const {
    if (bits() > 8) return wrong_bits(stream, place) <= tolerance();
    return (byte_at(stream, place.bit, order()) ^ (place.inverted ? 0xff : 0)) == bytes().front();
  }

  /// Appends the sightings from the bit `first` to before `end`, in order. It stops soon after
  /// there are `most`, and returns the bit where it did.
  uint64_t scan(const uint8_t* bytes, uint64_t first, uint64_t end, size_t most,
                std::vector<Sighting>& found) const;

 private:
  uint64_t scan_for_byte(const uint8_t* bytes, uint64_t first, uint64_t end, size_t most,
                         std::vector<Sighting>& found) const;
  /// Skips to the first byte in which a marker's head may start, and tells at which bits.
  template <size_t kTables>
  const uint8_t* skip(const uint8_t* next, const uint8_t* end, uint64_t& starts) const;

  size_t head_bytes_;  // of the marker, that the tables compare
  /// Byte s of tables_[j][value] counts the bits in which `value`, j bytes on, differs from a head
  /// that starts at bit s. One sum of lookups so compares all eight starts in a byte.
  std::array<std::array<uint64_t, 256>, kOverread> tables_{};
};

}  // namespace hyperbms
