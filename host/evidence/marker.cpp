#include "evidence/marker.h"

#include <algorithm>
#include <bit>

#include "evidence/evidence.h"

namespace hyperbms {
namespace {

/// Noise must seldom pass for the marker, since each sighting costs a decode: one wrong bit for
/// each byte, and one fewer in a short marker.
int tolerance_for(size_t marker_bytes) {
  return static_cast<int>(marker_bytes < 4 ? marker_bytes - 1 : std::min<size_t>(marker_bytes, 8));
}

}  // namespace

Marker::Marker(std::span<const uint8_t> bytes, BitOrder order)
    : bytes_(bytes.begin(), bytes.end()), order_(order), tolerance_(tolerance_for(bytes.size())) {
  for (int wrong = 0; wrong <= bits(); ++wrong)
    evidence_.push_back(bits() - log2_ball(bits(), 2, wrong));
}

int Marker::wrong_bits(const uint8_t* stream, Sighting place) const {
  int wrong = 0;
  for (size_t k = 0; k < bytes_.size(); ++k)
    wrong += std::popcount<uint8_t>(byte_at(stream, place.bit + 8 * k, order_) ^ bytes_[k]);
  return place.inverted ? bits() - wrong : wrong;
}

}  // namespace hyperbms
