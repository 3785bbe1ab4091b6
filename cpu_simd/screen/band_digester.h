// Digests a word over GF(256) to its syndrome with GFNI: see along/band_map.h.
#pragma once

#include <algorithm>
#include <vector>

#include "along/word_map.h"
#include "cpu_simd/screen/records.h"
#include "cpu_simd/vectors/blocks.h"
#include "cpu_simd/vectors/gfni.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class BandDigester {
 public:
  static constexpr size_t kMinPart = kWidth;

  BandDigester(const along::WordMap& /*all*/, const along::BandMap& map) : map_(map) {
    for (const Word& word : map.words)
      sums_.resize(std::max(sums_.size(), word.bands.size() * map.powers.size()));
  }

  HWY_INLINE void digest(const Records& records, size_t index, Digests out) {
    const Word& word = map_.words[index];
    for (size_t record = 0; record < records.count; ++record) {
      const Parts parts = records[record];
      if (!word.bands.empty()) sum_bands(word, parts);
      const Slot* weights = reinterpret_cast<const Slot*>(word.tables->weights.data());
      for (size_t first = 0; first < map_.checks; first += along::BandMap::kChecks) {
        const size_t rest = map_.checks - first;
        uint8_t* const to = out.bytes(record) + first;
        weights = rest > 8   ? sum_checks<16>(word, parts, first, weights, to)
                  : rest > 4 ? sum_checks<8>(word, parts, first, weights, to)
                             : sum_checks<4>(word, parts, first, weights, to);
      }
    }
  }

 private:
  using Word = along::BandMap::Word;
  using Strip = along::BandMap::Strip;
  static constexpr size_t kPowers = along::BandMap::kPowers;
  /// This is far enough ahead for main memory to answer in time. The hardware stops at each page.
  static constexpr size_t kLookahead = 4096;

  HWY_NOINLINE void sum_bands(const Word& word, const Parts& parts) {
    const uint64_t* factors = word.tables->factors.data();
    Slot* out = sums_.data();
    for (const std::vector<Strip>& band : word.bands) {
      const uint8_t* const bytes = parts[band.front().part];
      for (size_t first = 0, end = map_.powers.size(); first < end; first += kPowers) {
        const size_t count = std::min(kPowers, end - first);
        const bool is_zero = first == 0 && map_.powers[0] == 0;
        count < kPowers ? sum_band<kPowers / 2, false>(band, bytes, factors, out)
        : is_zero       ? sum_band<kPowers, true>(band, bytes, factors, out)
                        : sum_band<kPowers, false>(band, bytes, factors, out);
        factors += count * band.size(), out += count;
      }
    }
  }

  /// The power 0 is a plain sum, which is taken to the field only in the end.
  template <size_t kCount, bool kStartsAtZero>
  HWY_INLINE void sum_band(std::span<const Strip> band, const uint8_t* bytes,
                           const uint64_t* factors, Slot* out) const {
    Bytes sums[kCount];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    const auto add = [&](const Strip& strip) HWY_ATTR {
      Prefetcher{reinterpret_cast<uintptr_t>(bytes) + strip.offset + kLookahead}.advance();
      const Bytes symbols = hn::LoadU(kBytes, bytes + strip.offset);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kCount; ++k)
        sums[k] ^= kStartsAtZero && k == 0 ? symbols : gfni::apply(symbols, factors[k]);
      factors += kCount;
    };
    // AVX-512 adds two terms in one instruction.
    const Strip *strip = band.data(), *const last = &band.back();
    for (; strip < last; strip += 2) add(strip[0]), add(strip[1]);
    if (strip == last) add(*strip);
    if (kStartsAtZero) sums[0] = gfni::apply(sums[0], map_.from_symbol);
    HYPERBMS_UNROLL_VECTORS
    for (const Bytes& sum : sums) write(*out++, sum);
  }

  /// Writes 16 bytes of the syndrome, and returns the weights of the next.
  template <size_t kChecks>
  HWY_INLINE const Slot* sum_checks(const Word& word, const Parts& parts, size_t first,
                                    const Slot* weights, uint8_t* out) const {
    Bytes sums[kChecks];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    for (size_t band = 0; band < word.bands.size(); ++band) {
      const Slot* const by_power = &sums_[band * map_.powers.size()];
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < kChecks; ++c)
        sums[c] ^= gfni::mul(read(by_power[map_.power_of_check[first + c]]), read(*weights++));
    }
    for (const auto [part, offset] : word.lone) {
      const Bytes elements = gfni::apply(hn::LoadU(kBytes, parts[part] + offset), map_.from_symbol);
      HYPERBMS_UNROLL_VECTORS
      for (Bytes& sum : sums) sum ^= gfni::mul(elements, read(*weights++));
    }

    // A fold interleaves two vectors and adds the halves, as a transposition does that keeps sums.
    HYPERBMS_UNROLL_VECTORS
    for (int level = std::countr_zero(kChecks) - 1; level >= 0; --level) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < size_t{1} << level; ++c) {
        const Bytes other = sums[c + (size_t{1} << level)];
        sums[c] = hn::InterleaveLower(kBytes, sums[c], other) ^
                  hn::InterleaveUpper(kBytes, sums[c], other);
      }
    }
    auto total = sum_of_halves(kBytes, sums[0]);
    if constexpr (kChecks <= 8) total ^= hn::ShiftRightBytes<8>(kSixteen, total);
    if constexpr (kChecks <= 4) total ^= hn::ShiftRightBytes<4>(kSixteen, total);
    if constexpr (kChecks <= 8) total = hn::IfThenElseZero(hn::FirstN(kSixteen, kChecks), total);
    hn::StoreU(gfni::apply(total, map_.to_element), kSixteen, out);
    return weights;
  }

  const along::BandMap& map_;
  std::vector<Slot> sums_;  // by band, and by power of x
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
