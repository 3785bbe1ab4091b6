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
  /// A load under a mask spares copying a short part, and then waiting for that copy.
  static constexpr size_t kMinPart = HWY_MEM_OPS_MIGHT_FAULT ? kWidth : 0;

  BandDigester(const along::WordMap& all, const along::BandMap& map)
      : map_(map), lengths_{all.placement->part_bytes(0), all.placement->part_bytes(1)} {
    size_t steps = 1;
    for (const Word& word : map.words) {
      sums_.resize(
          std::max(sums_.size(), word.bands.size() * map.powers.size() + word.meshes.size()));
      for (const auto& [strips, folds] : word.bands) {
        folded_.resize(std::max(folded_.size(), (strips.size() + kFoldedRows) / kFirstFold));
        const size_t powers = folds ? map.first_folded : map.powers.size();
        steps += (powers + kPowers - 1) / kPowers * strips.size();
      }
    }
    prefetcher_.pace = all.placement->bytes() / steps + 1;
  }

  HWY_INLINE void digest(const Records& records, size_t index, Digests out) {
    const Word& word = map_.words[index];
    Slot* const sums = sums_.data();
    for (size_t record = 0; record < records.count; ++record) {
      const Parts parts = records[record];
      if (!word.bands.empty()) sum_bands(word, parts, sums);
      if (!word.meshes.empty()) mesh(word, parts, sums);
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
  static constexpr size_t kFirstFold = along::BandMap::kFirstFold;
  /// This is far enough ahead for main memory to answer in time. The hardware stops at each page.
  static constexpr size_t kLookahead = 4096;

  /// A band has no strip in a part that is shorter than one.
  [[nodiscard]] HWY_INLINE Bytes load(const Parts& parts, Strip strip) const {
    const uint8_t* const bytes = parts[strip.part] + strip.offset;
    if constexpr (kMinPart > 0) return hn::LoadU(kBytes, bytes);
    return hn::MaskedLoad(hn::FirstN(kBytes, lengths_[strip.part]), kBytes, bytes);
  }

  /// A word with meshes has one row, and so no bands. Their vectors take the place of its sums.
  HWY_NOINLINE void mesh(const Word& word, const Parts& parts, Slot* out) const {
    for (const auto& strips : word.meshes) {
      Bytes symbols = hn::Zero(kBytes);
      for (const auto& [mask, strip] : strips)
        symbols |= hn::Load(kBytes, mask.data()) & load(parts, strip);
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
        const Line* const mask = folds && first == 0 ? row_weights++ : nullptr;
        if (end - first < kPowers) {
          is_zero ? sum_band<kPowers / 2, true>(band, bytes, factors, mask, out + first)
                  : sum_band<kPowers / 2, false>(band, bytes, factors, mask, out + first);
        } else {
          is_zero ? sum_band<kPowers, true>(band, bytes, factors, mask, out + first)
                  : sum_band<kPowers, false>(band, bytes, factors, mask, out + first);
        }
        factors += std::min(kPowers, end - first) * band.size();
      }
      if (folds) row_weights = sum_rows(band.size(), row_weights, out);
      out += map_.powers.size();
    }
  }

  /// Takes a power of 2 of vectors to one, in which byte k of every so many has a part of the sum
  /// of vector k. A fold interleaves two vectors and adds the halves, as a transposition would.
  template <size_t kCount>
  HWY_INLINE static Bytes fold(Bytes (&vectors)[kCount]) {
    HYPERBMS_UNROLL_VECTORS
    for (int level = std::countr_zero(kCount) - 1; level >= 0; --level) {
      const size_t half = size_t{1} << level;
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < half; ++k) {
        const Bytes other = vectors[k + half];
        vectors[k] = hn::InterleaveLower(kBytes, vectors[k], other) ^
                     hn::InterleaveUpper(kBytes, vectors[k], other);
      }
    }
    return vectors[0];
  }

  /// Folds the rows further, and writes the sums of the folded powers. Returns the weights
  /// of the next band.
  HWY_INLINE const Line* sum_rows(size_t rows, const Line* weights, Slot* sums) {
    const std::span groups(folded_.data(), (rows + kFoldedRows - 1) / kFoldedRows);
    const Slot* next = folded_.data();
    for (Slot& group : groups) {
      Bytes parts[kFoldedRows / kFirstFold];
      HYPERBMS_UNROLL_VECTORS
      for (Bytes& part : parts) part = read(*next++);
      write(group, gfni::apply(fold(parts), map_.from_symbol));
    }
    for (size_t power = map_.first_folded, end = map_.powers.size(); power < end; ++power) {
      Bytes sum = hn::Zero(kBytes);
      for (const Slot& group : groups)
        sum ^= gfni::mul(read(group), hn::Load(kBytes, weights++->data()));
      write(sums[power], sum);
    }
    return weights;
  }

  /// The power 0 is a plain sum, which is taken to the field only in the end. Given the mask of
  /// their lanes, it also folds a few rows at a time while it has them.
  template <size_t kCount, bool kStartsAtZero>
  HWY_INLINE void sum_band(std::span<const Strip> band, const uint8_t* bytes,
                           const uint64_t* factors, const Line* row_mask, Slot* out) {
    Bytes sums[kCount];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    Prefetcher prefetcher = prefetcher_;
    const auto add = [&](Bytes symbols) HWY_ATTR {
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kCount; ++k)
        sums[k] ^= kStartsAtZero && k == 0 ? symbols : gfni::apply(symbols, factors[k]);
      factors += kCount;
      prefetcher.advance();
    };
    const auto symbols = [bytes](const Strip& strip)
                             HWY_ATTR { return hn::LoadU(kBytes, bytes + strip.offset); };
    const Strip *strip = band.data(), *const end = strip + band.size();
    if (row_mask != nullptr) {
      const auto mask = hn::MaskFromVec(hn::Load(kBytes, row_mask->data()));
      Slot* folded = folded_.data();
      const auto add_rows = [&](size_t count) HWY_ATTR __attribute__((always_inline)) {
        Bytes rows[kFirstFold];
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kFirstFold; ++k) {
          rows[k] = hn::Zero(kBytes);
          if (k < count) add(rows[k] = hn::IfThenElseZero(mask, symbols(*strip++)));
        }
        write(*folded++, fold(rows));
      };
      for (size_t whole = band.size() / kFirstFold; whole > 0; --whole) add_rows(kFirstFold);
      if (strip != end) add_rows(end - strip);
    } else {
      // AVX-512 adds two terms in one instruction.
      for (; strip + 1 < end; strip += 2) add(symbols(strip[0])), add(symbols(strip[1]));
      if (strip != end) add(symbols(*strip));
    }
    prefetcher_ = prefetcher;
    if (kStartsAtZero) sums[0] = gfni::apply(sums[0], map_.from_symbol);
    HYPERBMS_UNROLL_VECTORS
    for (const Bytes& sum : sums) write(*out++, sum);
  }

  /// Writes 16 bytes of the syndrome, and returns the weights of the next.
  template <size_t kChecks>
  HWY_INLINE const Slot* sum_checks(const Word& word, const Parts& parts, const Slot* early,
                                    size_t first, const Slot* weights, uint8_t* out) const {
    Bytes sums[kChecks];
    const size_t bands = word.bands.size();
    const uint32_t* const offsets = &map_.offset_of_check[first];
    const auto term = [&](size_t band, size_t c) HWY_ATTR {
      const uint8_t* const by_power = early[band * map_.powers.size()].bytes;
      return gfni::mul(hn::Load(kBytes, by_power + offsets[c]), read(*weights++));
    };
    if (bands == 0) {
      HYPERBMS_UNROLL_VECTORS
      for (Bytes& sum : sums) sum = hn::Zero(kBytes);
    } else {
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < kChecks; ++c) sums[c] = term(0, c);
    }
    for (size_t band = 1; band < bands; ++band) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < kChecks; ++c) sums[c] ^= term(band, c);
    }
    const auto add = [&](Bytes symbols) HWY_ATTR {
      const Bytes elements = gfni::apply(symbols, map_.from_symbol);
      HYPERBMS_UNROLL_VECTORS
      for (Bytes& sum : sums) sum ^= gfni::mul(elements, read(*weights++));
    };
    for (const Strip strip : word.lone) add(load(parts, strip));
    for (const Slot& meshed : std::span(early, word.meshes.size())) add(read(meshed));

    auto total = sum_of_halves(kBytes, fold(sums));
    if constexpr (kChecks <= 8) total ^= hn::ShiftRightBytes<8>(kSixteen, total);
    if constexpr (kChecks <= 4) total ^= hn::ShiftRightBytes<4>(kSixteen, total);
    if constexpr (kChecks <= 8) total = hn::IfThenElseZero(hn::FirstN(kSixteen, kChecks), total);
    hn::StoreU(gfni::apply(total, map_.to_element), kSixteen, out);
    return weights;
  }

  const along::BandMap& map_;
  std::array<size_t, 2> lengths_;  // the bytes in each part
  std::vector<Slot> sums_;         // by band and by power of x, or by mesh
  std::vector<Slot> folded_;
  Prefetcher prefetcher_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
