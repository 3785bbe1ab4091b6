#include "evidence/marker_scan.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "code/bit_runs.h"

namespace hyperbms {
namespace {

uint64_t reversed_in_bytes(uint64_t bits) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  bits = (bits >> 1 & 0x55 * kEachByte) | (bits & 0x55 * kEachByte) << 1;
  bits = (bits >> 2 & 0x33 * kEachByte) | (bits & 0x33 * kEachByte) << 2;
  return (bits >> 4 & 0x0f * kEachByte) | (bits & 0x0f * kEachByte) << 4;
}

}  // namespace

MarkerScan::MarkerScan(std::span<const uint8_t> marker, BitOrder order)
    : Marker(marker, order), head_bytes_(std::min(marker.size(), kOverread - 1)) {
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

template <size_t kTables>
const uint8_t* MarkerScan::skip(const uint8_t* next, const uint8_t* end, uint64_t& starts) const {
  // Each count is added to a number that sets its byte's top bit just when it passes a threshold.
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t past_upright = (0x7f - tolerance()) * kEachByte;
  const uint64_t reaches_inverted = (0x80 - (8 * head_bytes_ - tolerance())) * kEachByte;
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

/// Noise has a marker of one byte in every 16, too often for a branch on each. It must be exact, so
/// in either polarity its neighbouring bits differ alike. One integer tests 56 places for that.
uint64_t MarkerScan::scan_for_byte(const uint8_t* bytes, uint64_t first, uint64_t end, size_t most,
                                   std::vector<Sighting>& found) const {
  constexpr size_t kPlaces = 56, kStep = 64;
  const uint64_t marker = order() == BitOrder::high_first
                              ? reversed_in_bytes(Marker::bytes().front())
                              : Marker::bytes().front();
  std::array<uint64_t, 7> agrees;  // all ones where two neighbours in the marker do
  for (size_t k = 0; k < agrees.size(); ++k) agrees[k] = ((marker ^ marker >> 1) >> k & 1) - 1;

  uint64_t base = first / 8 * 8;
  for (; base < end && found.size() < most; base += kStep * kPlaces) {
    const size_t count = std::min(kStep, (end - base + kPlaces - 1) / kPlaces);
    std::array<uint64_t, kStep> streams{}, starts;
    for (size_t k = 0; k < count; ++k)
      std::memcpy(&streams[k], bytes + (base + k * kPlaces) / 8, sizeof streams[k]);
    for (size_t k = 0; order() == BitOrder::high_first && k < kStep; ++k)
      streams[k] = reversed_in_bytes(streams[k]);
    for (size_t k = 0; k < kStep; ++k) {
      starts[k] = (uint64_t{1} << kPlaces) - 1;
      for (size_t bit = 0; bit < agrees.size(); ++bit)
        starts[k] &= (streams[k] ^ streams[k] >> 1) >> bit ^ agrees[bit];
    }
    starts[0] &= ~uint64_t{0} << (first - std::min(first, base));
    starts[count - 1] &=
        (uint64_t{1} << std::min<uint64_t>(kPlaces, end - base - (count - 1) * kPlaces)) - 1;

    std::array<uint8_t, kStep> hits;
    size_t hit_count = 0;
    for (size_t k = 0; k < count; ++k) {
      hits[hit_count] = k;
      hit_count += starts[k] != 0 ? 1 : 0;
    }
    std::array<uint16_t, kStep * kPlaces + 1> keys;  // twice the place, plus one if it is inverted
    uint16_t* next = keys.data();
    for (const size_t k : std::span(hits).first(hit_count)) {
      for (uint64_t rest = starts[k]; rest != 0;) {
        for (int twice = 0; twice < 2; ++twice, rest &= rest - 1) {
          const int at = std::countr_zero(rest | uint64_t{1} << 63);
          *next = 2 * (k * kPlaces + at) + ((streams[k] >> at ^ marker) & 1);
          next += rest != 0 ? 1 : 0;
        }
      }
    }
    const size_t known = found.size();
    found.resize(known + (next - keys.data()));
    std::transform(keys.data(), next, found.data() + known, [=](uint16_t key) {
      return Sighting{base + key / 2, key % 2 != 0};
    });
  }
  return std::min(base, end);
}

uint64_t MarkerScan::scan(const uint8_t* bytes, uint64_t first, uint64_t end, size_t most,
                          std::vector<Sighting>& found) const {
  if (first >= end) return first;
  if (bits() == 8) return scan_for_byte(bytes, first, end, most, found);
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
      if (std::min(wrong, bits() - wrong) <= tolerance())
        found.push_back({bit, wrong > tolerance()});
    }
  }
  return end;
}

}  // namespace hyperbms
