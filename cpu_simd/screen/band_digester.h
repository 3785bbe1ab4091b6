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

  BandDigester(const along::WordMap& all, const along::BandMap& map) : map_(map) {
    size_t steps = 1;
    for (const Word& word : map.words) {
      pitch_ = std::max(pitch_, word.bands.size() * map.powers.size() + word.meshes.size());
      for (const auto& [strips, folds] : word.bands) {
        folded_.resize(std::max(folded_.size(), strips.size() / kFoldedRows + 1));
        const size_t powers = folds ? map.first_folded : map.powers.size();
        steps += ((powers + kPowers - 1) / kPowers + (folds ? 1 : 0)) * strips.size();
      }
    }
    sums_.resize(Records::kMost * pitch_);
    prefetcher_.pace = all.placement->bytes() / steps + 1;
  }

  HWY_INLINE void digest(const Records& records, size_t index, Digests out) {
    const Word& word = map_.words[index];
    // The second loop has long chains of folds, which overlap from one record to the next.
    for (size_t record = 0; pitch_ != 0 && record < records.count; ++record) {
      Slot* const sums = &sums_[record * pitch_];
      word.bands.empty() ? mesh(word, records[record], sums)
                         : sum_bands(word, records[record], sums);
    }
    for (size_t record = 0; record < records.count; ++record) {
      const Parts parts = records[record];
      const Slot* const sums = sums_.data() + record * pitch_;
      const Slot* weights = reinterpret_cast<const Slot*>(word.tables->weights.data());
      for (size_t first = 0; first < map_.checks; first += along::BandMap::kChecks) {
        const size_t rest = map_.checks - first;
        uint8_t* const to = out.bytes(record) + first;
        weights = rest > 8   ? sum_checks<16>(word, parts, sums, first, weights, to)
                  : rest > 4 ? sum_checks<8>(word, parts, sums, first, weights, to)
                             : sum_checks<4>(word, parts, sums, first, weights, to);
      }
    }
  }

 private:
  using Word = along::BandMap::Word;
  using Line = along::BandMap::Line;
  using Strip = along::BandMap::Strip;
  static constexpr size_t kPowers = along::BandMap::kPowers;
  static constexpr size_t kFoldedRows = along::BandMap::kFoldedRows;
  /// This is far enough ahead for main memory to answer in time. The hardware stops at each page.
  static constexpr size_t kLookahead = 4096;

  /// A word with meshes has one row, and so no bands. Their vectors take the place of its sums.
  HWY_NOINLINE static void mesh(const Word& word, const Parts& parts, Slot* out) {
    for (const auto& strips : word.meshes) {
      Bytes symbols = hn::Zero(kBytes);
      for (const auto& [mask, strip] : strips)
        symbols |=
            hn::Load(kBytes, mask.data()) & hn::LoadU(kBytes, parts[strip.part] + strip.offset);
      write(*out++, symbols);
    }
  }

  HWY_NOINLINE void sum_bands(const Word& word, const Parts& parts, Slot* out) {
    // The next page is fetched through all the steps of this one, or its loads would all wait at
    // once.
    prefetcher_.address = reinterpret_cast<uintptr_t>(parts[word.bands[0].strips[0].part]) +
                          word.bands[0].strips[0].offset + kLookahead;
    const uint64_t* factors = word.tables->factors.data();
    const Line* row_weights = word.tables->row_weights.data();
    for (const auto& [band, folds] : word.bands) {
      const uint8_t* const bytes = parts[band.front().part];
      const size_t end = folds ? map_.first_folded : map_.powers.size();
      for (size_t first = 0; first < end; first += kPowers) {
        const bool is_zero = map_.powers[first] == 0;
        if (end - first < kPowers) {
          is_zero ? sum_band<kPowers / 2, true>(band, bytes, factors, out + first)
                  : sum_band<kPowers / 2, false>(band, bytes, factors, out + first);
        } else {
          is_zero ? sum_band<kPowers, true>(band, bytes, factors, out + first)
                  : sum_band<kPowers, false>(band, bytes, factors, out + first);
        }
        factors += std::min(kPowers, end - first) * band.size();
      }
      if (folds) row_weights = sum_rows(band, bytes, row_weights, out);
      out += map_.powers.size();
    }
  }

  /// Takes a power of 2 of vectors to one, in which byte k of every so many has a part of the sum
  /// of vector k. A fold interleaves two vectors and adds the halves, as a transposition would.
  template <size_t kCount>
  HWY_INLINE static Bytes fold(Bytes (&vectors)[kCount]) {
    HYPERBMS_UNROLL_VECTORS
    for (int level = std::countr_zero(kCount) - 1; level >= 0; --level) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < size_t{1} << level; ++k) {
        const Bytes other = vectors[k + (size_t{1} << level)];
        vectors[k] = hn::InterleaveLower(kBytes, vectors[k], other) ^
                     hn::InterleaveUpper(kBytes, vectors[k], other);
      }
    }
    return vectors[0];
  }

  /// Writes the sums of the folded powers, and returns the weights of the next band.
  HWY_INLINE const Line* sum_rows(std::span<const Strip> band, const uint8_t* bytes,
                                  const Line* weights, Slot* sums) {
    const Bytes mask = hn::Load(kBytes, weights++->data());
    Prefetcher prefetcher = prefetcher_;
    size_t groups = 0;
    for (size_t first = 0; first < band.size(); first += kFoldedRows) {
      const Strip* const strips = &band[std::min(first, band.size() - kFoldedRows)];
      Bytes rows[kFoldedRows];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kFoldedRows; ++k) {
        rows[k] = mask & hn::LoadU(kBytes, bytes + strips[k].offset);
        prefetcher.advance();
      }
      write(folded_[groups++], gfni::apply(fold(rows), map_.from_symbol));
    }
    prefetcher_ = prefetcher;
    for (size_t power = map_.first_folded; power < map_.powers.size(); ++power) {
      Bytes sum = hn::Zero(kBytes);
      for (const Slot& rows : std::span(folded_.data(), groups))
        sum ^= gfni::mul(read(rows), hn::Load(kBytes, weights++->data()));
      write(sums[power], sum);
    }
    return weights;
  }

  /// The power 0 is a plain sum, which is taken to the field only in the end.
  template <size_t kCount, bool kStartsAtZero>
  HWY_INLINE void sum_band(std::span<const Strip> band, const uint8_t* bytes,
                           const uint64_t* factors, Slot* out) {
    Bytes sums[kCount];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    const auto add = [&](const Strip& strip) HWY_ATTR {
      const Bytes symbols = hn::LoadU(kBytes, bytes + strip.offset);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kCount; ++k)
        sums[k] ^= kStartsAtZero && k == 0 ? symbols : gfni::apply(symbols, factors[k]);
      factors += kCount;
    };
    // AVX-512 adds two terms in one instruction.
    const Strip *strip = band.data(), *const last = &band.back();
    Prefetcher prefetcher = prefetcher_;
    for (; strip < last; strip += 2)
      add(strip[0]), add(strip[1]), prefetcher.advance(), prefetcher.advance();
    prefetcher_ = prefetcher;
    if (strip == last) add(*strip);
    if (kStartsAtZero) sums[0] = gfni::apply(sums[0], map_.from_symbol);
    HYPERBMS_UNROLL_VECTORS
    for (const Bytes& sum : sums) write(*out++, sum);
  }

  /// Writes 16 bytes of the syndrome, and returns the weights of the next.
  template <size_t kChecks>
  HWY_INLINE const Slot* sum_checks(const Word& word, const Parts& parts, const Slot* early,
                                    size_t first, const Slot* weights, uint8_t* out) const {
    Bytes sums[kChecks];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    for (size_t band = 0; band < word.bands.size(); ++band) {
      const Slot* const by_power = early + band * map_.powers.size();
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < kChecks; ++c)
        sums[c] ^= gfni::mul(read(by_power[map_.power_of_check[first + c]]), read(*weights++));
    }
    const auto add = [&](Bytes symbols) HWY_ATTR {
      const Bytes elements = gfni::apply(symbols, map_.from_symbol);
      HYPERBMS_UNROLL_VECTORS
      for (Bytes& sum : sums) sum ^= gfni::mul(elements, read(*weights++));
    };
    for (const auto [part, offset] : word.lone) add(hn::LoadU(kBytes, parts[part] + offset));
    for (const Slot& meshed : std::span(early, word.meshes.size())) add(read(meshed));

    auto total = sum_of_halves(kBytes, fold(sums));
    if constexpr (kChecks <= 8) total ^= hn::ShiftRightBytes<8>(kSixteen, total);
    if constexpr (kChecks <= 4) total ^= hn::ShiftRightBytes<4>(kSixteen, total);
    if constexpr (kChecks <= 8) total = hn::IfThenElseZero(hn::FirstN(kSixteen, kChecks), total);
    hn::StoreU(gfni::apply(total, map_.to_element), kSixteen, out);
    return weights;
  }

  const along::BandMap& map_;
  size_t pitch_ = 0;
  std::vector<Slot> sums_;  // for each record: by band and by power of x, or by mesh
  std::vector<Slot> folded_;
  Prefetcher prefetcher_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
