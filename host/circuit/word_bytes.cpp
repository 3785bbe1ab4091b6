#include "circuit/word_bytes.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hyperbms {

std::vector<WordByte> bytes_of(const Placement& placement, size_t word,
                               std::span<const int32_t> positions, unsigned symbol_bits) {
  std::vector<WordByte> visits;
  for (const int32_t position : positions) {
    for (unsigned bit = 0; bit < symbol_bits; ++bit) {
      const int32_t offset = placement.offset(word, position, bit);
      if (offset == Placement::kUnstored) continue;
      const auto byte = static_cast<uint32_t>(offset / 8);
      if (visits.empty() || visits.back().offset != byte) visits.push_back({byte});
      visits.back().roles[address_of(offset, placement.order()) % 8] = {position, bit};
    }
  }
  std::sort(visits.begin(), visits.end(),
            [](const WordByte& a, const WordByte& b) { return a.offset < b.offset; });

  std::vector<WordByte> bytes;
  for (const WordByte& visit : visits) {
    if (bytes.empty() || bytes.back().offset != visit.offset) bytes.push_back({visit.offset});
    for (size_t bit = 0; bit < 8; ++bit) {
      if (visit.roles[bit].counts()) bytes.back().roles[bit] = visit.roles[bit];
    }
  }
  return bytes;
}

std::vector<Segment> segments_of(const Placement& placement, size_t word,
                                 std::span<const int32_t> positions, unsigned symbol_bits) {
  const std::vector<WordByte> bytes = bytes_of(placement, word, positions, symbol_bits);
  // Segments of whole symbols all start at the same bit of one, so they can share their matrices.
  const size_t period = std::lcm(placement.width(), 8U) / 8;
  const size_t capacity = Circuit::kSegment / period * period;
  const auto part_of = [&](const WordByte& byte) { return byte.offset >= placement.part_bytes(0); };

  std::vector<Segment> segments;
  for (auto first = bytes.begin(), end = first; first != bytes.end(); first = end) {
    end = std::adjacent_find(first, bytes.end(), [&](const WordByte& byte, const WordByte& next) {
      return next.offset != byte.offset + 1 || part_of(next) != part_of(byte);
    });
    if (end != bytes.end()) ++end;
    const auto length = static_cast<size_t>(end - first);
    const bool is_run =
        length >= std::min<size_t>(Circuit::kBlock, placement.part_bytes(part_of(*first)));

    bool starts = is_run || segments.empty() || segments.back().is_run;
    for (const WordByte& byte : std::span(first, end)) {
      if (std::exchange(starts, false) || segments.back().offsets.size() == capacity)
        segments.push_back({{}, {}, is_run});
      segments.back().offsets.push_back(byte.offset);
      segments.back().roles.push_back(byte.roles);
    }
  }
  return segments;
}

}  // namespace hyperbms
