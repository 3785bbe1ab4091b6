// The syndrome of one long word of a code with one row, with no table that grows with the word.
// For each check, Horner's rule runs in every lane on every kStripBytes-th symbol.
#pragma once

#include <algorithm>
#include <vector>

#include "along/word_map.h"
#include "cpu_simd/vectors/multiplier.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

class Horner {
 public:
  explicit Horner(const along::WordMap& map)
      : map_(map),
        planes_(map.horner_symbols.empty() ? 0 : 2 * (map.placement->n() / Block::kBytes + 1)) {}

  /// Writes the packed syndrome.
  HWY_NOINLINE void run(const StoredWord& word, uint8_t* packed) {
    const SyndromeBits& syndrome = *map_.syndrome;
    const CodeModel& code = syndrome.code();
    const Field& field = code.field();
    auto* const low = reinterpret_cast<uint8_t*>(planes_.data());
    const size_t length = planes_.size() / 2 * Block::kBytes;
    uint8_t* const high = low + length;
    for (const int32_t position : map_.horner_symbols) {
      const Element element = code.element(word.read(position));
      low[position] = element % 256;
      high[position] = element / 256;
    }

    std::fill_n(packed, syndrome.bytes(), 0);
    for (size_t c = 0; c < code.checks().size(); ++c) {
      const Element root = code.monomial_value({0, 1}, code.checks()[c].exponent);
      const Multiplier<2> stride(map_.products.data(), field.pow(root, kStripBytes));
      Strip sums[2] = {hn::Zero(kStrip), hn::Zero(kStrip)};
      for (size_t at = length; at > 0;) {
        at -= kStripBytes;
        stride.multiply_planes(sums);
        sums[0] ^= hn::Load(kStrip, low + at);
        sums[1] ^= hn::Load(kStrip, high + at);
      }
      Block lanes[2];
      for (size_t k = 0; k < 2; ++k) hn::Store(sums[k], kStrip, lanes[k].bytes.data());
      Element value = 0;
      for (size_t k = 0; k < kStripBytes; ++k)
        value ^= field.mul(lanes[0].bytes[k] | lanes[1].bytes[k] << 8,
                           field.pow(root, static_cast<int64_t>(k)));
      syndrome.check(c).add(value, {packed, syndrome.bytes()});
    }
  }

 private:
  const along::WordMap& map_;
  std::vector<Block> planes_;  // the low bytes of the symbols, and then the high ones
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
