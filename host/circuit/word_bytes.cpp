#include "circuit/word_bytes.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hyperbms {

std::vector<WordByte> bytes_of(const Placement& placement, size_t word,
                               std::span<const int32_t> positions, unsigned symbol_bits) {
  // In reading order, the bytes of most words come as they are wanted.
  const bool high_first = placement.order() == BitOrder::high_first;
  std::vector<WordByte> bytes;
  bytes.reserve(positions.size() * placement.width() / 8 + 2);
  for (const int32_t position : positions) {
    for (unsigned k = 0; k < symbol_bits; ++k) {
      const unsigned bit = high_first ? symbol_bits - 1 - k : k;
      const int32_t offset = placement.offset(word, position, bit);
      if (offset == Placement::kUnstored) continue;
      const auto byte = static_cast<uint32_t>(offset / 8);
      if (bytes.empty() || bytes.back().offset != byte) bytes.push_back({byte});
      bytes.back().roles[address_of(offset, placement.order()) % 8] = {position, bit};
    }
  }
  const auto is_before = [](const WordByte& a, const WordByte& b) { return a.offset < b.offset; };
  if (std::is_sorted(bytes.begin(), bytes.end(), is_before)) return bytes;

  std::sort(bytes.begin(), bytes.end(), is_before);
  std::vector<WordByte> merged;
  for (const WordByte& visit : bytes) {
    if (merged.empty() || merged.back().offset != visit.offset) merged.push_back({visit.offset});
    for (size_t bit = 0; bit < 8; ++bit) {
      if (visit.roles[bit].counts()) merged.back().roles[bit] = visit.roles[bit];
    }
  }
  return merged;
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

std::vector<Stretch> stretches_of(const StoredCode& code, const Placement& placement, size_t word) {
  std::vector<Stretch> stretches;
  for (const Segment& segment : segments_of(placement, word, code.positions(), placement.width())) {
    for (size_t k = 0; k < segment.offsets.size(); ++k) {
      Stretch next{segment.offsets[k], 1, 0};
      for (size_t bit = 0; bit < 8; ++bit) next.bits |= segment.roles[k][bit].counts() << bit;
      if (!stretches.empty() && stretches.back().bits == next.bits &&
          stretches.back().offset + stretches.back().length == next.offset &&
          next.offset != placement.part_bytes(0)) {
        ++stretches.back().length;
      } else {
        stretches.push_back(next);
      }
    }
  }
  return stretches;
}

}  // namespace hyperbms
