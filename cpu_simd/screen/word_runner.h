// Runs a word map: see along/word_map.h.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/screen/carryless.h"
#include "cpu_simd/screen/horner.h"
#include "cpu_simd/screen/nibble_lookup.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

template <class Carryless>
class VectorWordRunner final : public WordRunner {
 public:
  explicit VectorWordRunner(const along::WordMap& map)
      : map_(map),
        horner_(map),
        sums_(map.limbs),
        output_(map.output_bytes + along::NibbleTable::kMaxWidth) {
    const Placement& placement = *map.placement;
    for (const Word& word : map.words) pitch_ = std::max(pitch_, (word.digest_bytes + 7) / 8);
    size_t blocks = 0;
    for (const Word& word : map.words) blocks += word.blocks[0].size() + word.blocks[1].size();
    prefetcher_.pace = placement.bytes() / std::max<size_t>(blocks, 1) + 1;
    digests_.resize(pitch_ * kRecords + 2);  // the last may be read as whole vectors
    origins_.resize(pitch_ * map.words.size());
    for (size_t k = 0; k < Block::kBytes; ++k)
      byte_order_.bytes[k] = (placement.order() == BitOrder::high_first ? k ^ 7 : k) % 16;

    // A digest is affine in the record, so that of the constant is what a clean word has.
    Records constant{.count = 1};
    for (size_t part = 0; part < 2; ++part) {
      const size_t length = placement.part_bytes(part);
      has_short_part_ |= length > 0 && length < Block::kBytes;
      staging_[part].resize(length * (length < Block::kBytes ? kRecords : 1) + Block::kBytes);
      for (size_t k = 0; k < length; ++k)
        staging_[part][k] = placement.constant(part * placement.part_bytes(0) + k);
      constant.parts[part] = staging_[part].data();
    }
    for (size_t word = 0; word < map.words.size(); ++word) {
      digest(constant, word);
      std::copy_n(digests_.begin(), pitch_, &origins_[word * pitch_]);
    }
  }

  void screen(const Batch& batch, Sieve* sieve, Cursor& cursor, Queue& queue) override {
    const size_t words = map_.words.size();
    for (auto& [first, word] = cursor; first < batch.count; word = 0) {
      const Records records = records_from(batch, first);
      for (; word < words; ++word) {
        if (queue.size >= queue.group) return;
        if (const unsigned which = digest(records, word); which != 0)
          enqueue(map_.words[word], which, first * words + word, sieve, queue);
      }
      first += records.count;
    }
  }

  void patch(const Batch& batch) override {
    for (size_t first = 0; first < batch.count;) {
      const Records records = records_from(batch, first);
      for (size_t word = 0; word < map_.words.size(); ++word) {
        digest(records, word);
        for (size_t record = 0; record < records.count; ++record) {
          const uint8_t* parity = finish(map_.words[word], record);
          for (const along::ByteRun& run : map_.words[word].targets) {
            const Items& items = batch.parts[run.part];
            add_bytes(parity, &items.byte(first + record, run.offset), run.stride * items.step,
                      run.count);
            parity += run.count;
          }
        }
      }
      first += records.count;
    }
  }

 private:
  using Word = along::WordMap::Word;
  /// One word of this many records is taken at a time, so that a loop's set-up is shared.
  static constexpr size_t kRecords = 16;
  static constexpr size_t kMaxLimbsAtOnce = kIsFallback ? 2 : 10;
  /// Up to here the bookkeeping of a word would cost as much as its products.
  static constexpr size_t kFewLimbs = 4;
  /// Far enough for main memory to answer in time. The hardware alone stops at each page.
  static constexpr size_t kLookahead = 4096;

  /// A block can be read from any byte of their parts.
  struct Records {
    Parts parts{};
    std::array<size_t, 2> strides{};
    size_t count = 0;

    [[nodiscard]] HWY_INLINE Parts operator[](size_t k) const {
      return {parts[0] + k * strides[0], parts[1] + k * strides[1]};
    }
  };

  /// A sum of products, with 128 bits.
  struct alignas(16) Sum {
    uint64_t halves[2];
  };

  HWY_INLINE Records records_from(const Batch& batch, size_t first) {
    const auto& [message, parity] = batch.parts;
    const size_t count = std::min(kRecords, batch.count - first);
    Records records{
        {message.item(first), parity.item(first)}, {message.stride, parity.stride}, count};
    // The words of a frame are not taken in the order in which they lie.
    prefetcher_.address = reinterpret_cast<uintptr_t>(records.parts[0]) +
                          (map_.words.size() == 1 ? kLookahead : count * message.stride);
    if (has_short_part_ || message.step != 1 || parity.step != 1) stage(batch, first, records);
    return records;
  }

  /// Copies the parts that are short or interleaved.
  HWY_NOINLINE void stage(const Batch& batch, size_t first, Records& records) {
    if (batch.parts[0].step != 1 || batch.parts[1].step != 1) records.count = 1;
    for (size_t part = 0; part < 2; ++part) {
      const Items items = batch.parts[part].from(first);
      const size_t length = map_.placement->part_bytes(part);
      if (length == 0 || (items.step == 1 && length >= Block::kBytes)) continue;
      uint8_t* copy = staging_[part].data();
      records.parts[part] = copy;
      records.strides[part] = length;
      if (items.step == 1 && items.stride == length) {
        std::memcpy(copy, items.data, records.count * length);
        continue;
      }
      for (size_t record = 0, count = records.count; record < count; ++record) {
        for (size_t k = 0; k < length; ++k) *copy++ = items.byte(record, k);
      }
    }
  }

  /// Fills `digests_`, and returns a bit for each record whose word may have an output that is not
  /// zero.
  HWY_INLINE unsigned digest(const Records& records, size_t index) {
    const Word& word = map_.words[index];
    const uint64_t* const origin = &origins_[index * pitch_];
    if constexpr (!kIsFallback) {
      if (word.factors && word.digest_decides && map_.moduli.size() == 1 && map_.limbs <= kFewLimbs)
        return digest_few_limbs<1>(word, records, origin);
    }
    return digest_any(index, records, origin);
  }

  HWY_NOINLINE unsigned digest_any(size_t index, const Records& records, const uint64_t* origin) {
    const Word& word = map_.words[index];
    unsigned nonzero = 0;
    for (size_t record = 0; record < records.count; ++record) {
      const Parts parts = records[record];
      uint64_t* const limbs = &digests_[record * pitch_];
      auto* bytes = reinterpret_cast<uint8_t*>(limbs);
      if (word.factors) {
        for (size_t first = 0; first < map_.limbs; first += kMaxLimbsAtOnce)
          store_sums<1>(word, parts, first);
        size_t first = 0;
        for (const along::Modulus& modulus : map_.moduli) {
          const auto sum = [sums = &sums_[first]](size_t k)
                               HWY_ATTR { return hn::Load(kPair, sums[k].halves); };
          reduce<Carryless>(modulus, modulus.low.size(), sum, limbs + first);
          first += modulus.low.size();
        }
        bytes += 8 * map_.limbs;
        if (map_.needs_parities) bytes = find_parities(blocks_of(word, 0), parts, bytes);
      } else if (word.columns) {
        sum_columns(word, parts, bytes);
      } else if (!map_.horner_symbols.empty()) {
        const Record stored{{const_cast<uint8_t*>(parts[0]), const_cast<uint8_t*>(parts[1])},
                            {1, 1},
                            map_.placement->part_bytes(0)};
        horner_.run({*map_.placement, stored, index}, bytes);
      }
      for (const auto [part, offset, stride, count] : word.loose) {
        for (size_t k = 0; k < count; ++k) *bytes++ = parts[part][offset + k * stride];
      }
      const bool differs = subtract(origin, (word.digest_bytes + 7) / 8, limbs);
      nonzero |= (differs || !word.digest_decides ? 1U : 0U) << record;
    }
    return nonzero;
  }

  /// The same for a word that is one short remainder, which never leaves the registers.
  template <size_t kLimbs>
  HWY_NOINLINE unsigned digest_few_limbs(const Word& word, const Records& records,
                                         const uint64_t* origin) {
    if constexpr (kLimbs < kFewLimbs) {
      if (map_.limbs > kLimbs) return digest_few_limbs<kLimbs + 1>(word, records, origin);
    }
    constexpr size_t kAtOnce = kFewLimbs / kLimbs;
    const Blocks blocks = blocks_of(word, 0);
    unsigned nonzero = 0;
    size_t record = 0;
    for (; kAtOnce > 1 && record + kAtOnce <= records.count; record += kAtOnce)
      nonzero |= digest_at_once<kAtOnce, kLimbs>(blocks, records, record, origin);
    for (; record < records.count; ++record)
      nonzero |= digest_at_once<1, kLimbs>(blocks, records, record, origin);
    return nonzero;
  }

  template <size_t kAtOnce, size_t kLimbs>
  HWY_INLINE unsigned digest_at_once(const Blocks& blocks, const Records& records, size_t first,
                                     const uint64_t* origin) {
    Pair sums[kAtOnce][kLimbs];
    sum_products<Carryless>(blocks, records[first], records.strides, prefetcher_, sums);
    uint64_t limbs[kAtOnce][kLimbs];
    unsigned nonzero = 0;
    HYPERBMS_UNROLL_VECTORS
    for (size_t r = 0; r < kAtOnce; ++r) {
      reduce<Carryless>(
          map_.moduli.front(), kLimbs, [&](size_t k) HWY_ATTR { return sums[r][k]; }, limbs[r]);
      nonzero |= (subtract(origin, kLimbs, limbs[r]) ? 1U : 0U) << r;
    }
    uint64_t* digest = &digests_[first * pitch_];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0, pitch = pitch_; k < kAtOnce * kLimbs; ++k)
      digest[k / kLimbs * pitch + k % kLimbs] = limbs[k / kLimbs][k % kLimbs];
    return nonzero << first;
  }

  /// Returns whether anything is left.
  HWY_INLINE static bool subtract(const uint64_t* origin, size_t count, uint64_t* limbs) {
    uint64_t any = 0;
    _Pragma("GCC unroll 4") for (size_t k = 0; k < count; ++k) any |= limbs[k] ^= origin[k];
    return any != 0;
  }

  HWY_INLINE Blocks blocks_of(const Word& word, size_t first_limb) const {
    return {{word.blocks[0], word.blocks[1]},
            word.factors->data(),
            map_.limbs + 1,
            first_limb,
            &byte_order_};
  }

  /// Of as many limbs from `first` as the registers hold.
  template <size_t kLimbs>
  HWY_NOINLINE void store_sums(const Word& word, const Parts& parts, size_t first) {
    if constexpr (kLimbs < kMaxLimbsAtOnce) {
      if (map_.limbs - first > kLimbs) return store_sums<kLimbs + 1>(word, parts, first);
    }
    Pair sums[1][kLimbs];
    sum_products<Carryless>(blocks_of(word, first), parts, {}, prefetcher_, sums);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kLimbs; ++k) hn::Store(sums[0][k], kPair, sums_[first + k].halves);
  }

  HWY_NOINLINE void sum_columns(const Word& word, const Parts& parts, uint8_t* sums) const {
    const size_t groups = word.columns->groups();
    const Block* const products = map_.products.data();
    const Block* rows = word.columns->row(0);
    clear_groups(sums, groups);
    for (const along::ByteRun& run : word.symbols) {
      const uint8_t* const bytes = parts[run.part] + run.offset;
      const auto term = [=, stride = size_t{run.stride}](size_t k) {
        return ScaledRow{products + bytes[k * stride], rows + k * groups};
      };
      add_scaled_rows(run.count, term, 0, groups, sums);
      rows += run.count * groups;
    }
  }

  /// The word of each record in `which`, if it is a suspect. That of record 0 has the number
  /// `first`.
  HWY_NOINLINE void enqueue(const Word& word, unsigned which, size_t first, Sieve* sieve,
                            Queue& queue) {
    // A store of a byte could change anything behind a reference.
    const size_t bytes = word.output_bytes;
    const size_t pitch = queue.pitch;
    const size_t spacing = map_.words.size();
    const bool is_certain = word.digest_decides;
    uint8_t* tail = &queue.syndromes[queue.size];
    uint32_t* listed = &queue.words[queue.size];
    const bool goes_across = is_certain && word.finish && !word.finish->matrices.empty() &&
                             hwy::PopCount(which) >= 3 + bytes / 3;
    std::array<const uint8_t*, kRecords> digests;
    size_t waiting = 0;
    for (; which != 0; which &= which - 1) {
      const size_t record = std::countr_zero(which);
      if (goes_across) {
        if (sieve != nullptr && sieve->settles(first + record * spacing)) continue;
        digests[waiting++] = reinterpret_cast<const uint8_t*>(&digests_[record * pitch_]);
        *listed++ = first + record * spacing;
        continue;
      }
      const uint8_t* const syndrome = finish(word, record);
      if (!is_certain && is_zero(syndrome, bytes)) continue;
      if (sieve != nullptr && sieve->settles(first + record * spacing)) continue;
      for (size_t b = 0; b < bytes; ++b) tail[b * pitch] = syndrome[b];
      *listed++ = first + record * spacing;
      ++tail;
    }
    if (waiting > 0) look_up_across(*word.finish, {digests.data(), waiting}, tail, pitch);
    queue.size = listed - queue.words.data();
  }

  HWY_INLINE const uint8_t* finish(const Word& word, size_t record) {
    const auto* const digest = reinterpret_cast<const uint8_t*>(&digests_[record * pitch_]);
    if (word.parity_shift)
      return align_parity(word, &digests_[record * pitch_], *word.parity_shift);
    if (!word.finish) return digest;
    look_up(*word.finish, digest, output_.data());
    return output_.data();
  }

  HWY_INLINE const uint8_t* align_parity(const Word& word, const uint64_t* limbs, unsigned shift) {
    const bool high_first = map_.placement->order() == BitOrder::high_first;
    const size_t count = map_.limbs + 1;
    uint8_t* const output = output_.data();
    uint64_t below = 0;
    for (size_t k = 0; k < count; ++k) {
      const uint64_t limb = k + 1 < count ? limbs[k] : 0;
      uint64_t bytes = limb << shift | std::exchange(below, limb) >> 1 >> (63 - shift);
      if (high_first) bytes = __builtin_bswap64(bytes);
      std::memcpy(output + 8 * (high_first ? count - 1 - k : k), &bytes, sizeof bytes);
    }
    return high_first ? output + 8 * count - word.output_bytes : output;
  }

  /// Of the output, which zeros follow.
  HWY_INLINE static bool is_zero(const uint8_t* bytes, size_t count) {
    auto any = hn::Zero(kSixteen);
    for (size_t k = 0; k < count; k += 16) any |= hn::LoadU(kSixteen, bytes + k);
    return hn::AllTrue(kSixteen, any == hn::Zero(kSixteen));
  }

  HWY_INLINE static void add_bytes(const uint8_t* from, uint8_t* to, size_t step, size_t count) {
    size_t k = 0;
    for (; step == 1 && k + 16 <= count; k += 16)
      hn::StoreU(hn::LoadU(kSixteen, to + k) ^ hn::LoadU(kSixteen, from + k), kSixteen, to + k);
    for (; k < count; ++k) to[k * step] ^= from[k];
  }

  const along::WordMap& map_;
  Horner horner_;
  Prefetcher prefetcher_;
  Block byte_order_;
  bool has_short_part_ = false;
  size_t pitch_ = 1;               // the limbs of the longest digest
  std::vector<uint64_t> digests_;  // for each of the records in hand
  std::vector<uint64_t> origins_;  // for each word
  std::vector<Sum> sums_;
  std::vector<uint8_t> output_;
  std::array<std::vector<uint8_t>, 2> staging_;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
