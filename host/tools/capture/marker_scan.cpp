#include "tools/capture/marker_scan.h"

#include <algorithm>
#include <bit>

#include "code/bit_runs.h"
#include "frame/frame_spec.h"

namespace hyperbms {
namespace {

/// Noise must seldom pass for the marker, since each sighting costs a decode: one wrong bit for
/// each byte, and one fewer in a short marker.
int tolerance_for(size_t marker_bytes) {
  return static_cast<int>(marker_bytes < 4 ? marker_bytes - 1 : std::min<size_t>(marker_bytes, 8));
}

}  // namespace

MarkerScan::MarkerScan(std::span<const uint8_t> marker, BitOrder order)
    : marker_(marker.begin(), marker.end()),
      order_(order),
      tolerance_(tolerance_for(marker.size())),
      head_bytes_(std::min(marker.size(), kOverread - 1)) {
  for (size_t start = 0; start < 8; ++start) {
    for (size_t k = 0; k < 8 * head_bytes_; ++k) {
      for (unsigned value = 0; value < 256; ++value) {
        const auto byte = static_cast<uint8_t>(value);
        if (bit_at(&byte, (start + k) % 8, order) != bit_at(marker.data(), k, order))
          tables_[(start + k) / 8][value] += uint64_t{1} << 8 * start;
      }
    }
  }
}

int MarkerScan::wrong_bits(const uint8_t* bytes, Sighting place) const {
  std::array<uint8_t, kMaxMarkerBytes> seen{};
  copy_bits(bytes, place.bit, seen.data(), 0, bits(), order_);
  int wrong = 0;
  for (size_t k = 0; k < marker_.size(); ++k) wrong += std::popcount<uint8_t>(seen[k] ^ marker_[k]);
  return place.inverted ? bits() - wrong : wrong;
}

template <size_t kTables>
const uint8_t* MarkerScan::skip(const uint8_t* next, const uint8_t* end, uint64_t& starts) const {
  // Each count is added to a number that sets its byte's top bit just when it passes a threshold.
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t past_upright = (0x7f - tolerance_) * kEachByte;
  const uint64_t reaches_inverted = (0x80 - (8 * head_bytes_ - tolerance_)) * kEachByte;
  const auto near_at = [&](const uint8_t* bytes) {
    uint64_t wrong = 0;
    for (size_t j = 0; j < kTables; ++j) wrong += tables_[j][bytes[j]];
    return (~(wrong + past_upright) | (wrong + reaches_inverted)) & 0x80 * kEachByte;
  };
  // Four at a time share their loads of the stream, and one branch.
  while (end - next >= 4 &&
         (near_at(next) | near_at(next + 1) | near_at(next + 2) | near_at(next + 3)) == 0) {
    next += 4;
  }
  while (next != end && (starts = near_at(next)) == 0) ++next;
  return next;
}

uint64_t MarkerScan::scan(const uint8_t* bytes, uint64_t first, uint64_t end, size_t most,
                          std::vector<Sighting>& found) const {
  if (first >= end) return first;
  const auto skip_bytes = head_bytes_ <= 2   ? &MarkerScan::skip<3>
                          : head_bytes_ <= 4 ? &MarkerScan::skip<5>
                                             : &MarkerScan::skip<kOverread>;
  const uint8_t* const last = bytes + (end + 7) / 8;
  uint64_t starts = 0;
  for (const uint8_t* next = bytes + first / 8;
       (next = (this->*skip_bytes)(next, last, starts)) != last; ++next) {
    const uint64_t byte_start = 8 * (next - bytes);
    if (found.size() >= most) return byte_start;
    for (; starts != 0; starts &= starts - 1) {
      const uint64_t bit = byte_start + std::countr_zero(starts) / 8;
      if (bit < first || bit >= end) continue;
      const int wrong = wrong_bits(bytes, {bit, false});
      if (std::min(wrong, bits() - wrong) <= tolerance_) found.push_back({bit, wrong > tolerance_});
    }
  }
  return end;
}

}  // namespace hyperbms
