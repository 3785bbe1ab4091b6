// Digests a binary word to its remainders: see along/remainders.h.
#pragma once

#include <algorithm>
#include <vector>

#include "along/word_map.h"
#include "cpu_simd/screen/carryless.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <class Carryless>
class RemainderDigester {
 public:
  static constexpr size_t kMinPart = kPieceBlock;

  RemainderDigester(const along::WordMap& all, const along::RemainderMap& map)
      : map_(map), sums_(map.limbs) {
    const size_t bytes = all.placement->bytes();
    size_t blocks = 0;
    for (const Word& word : map.words) blocks += word.blocks[0].size() + word.blocks[1].size();
    prefetcher_.pace = bytes / std::max<size_t>(blocks, 1) + 1;
    for (size_t k = 0; k < 16; ++k)
      byte_order_[k] = all.placement->order() == BitOrder::high_first ? k ^ 7 : k;
    if (all.placement->is_sequence() && is_one_remainder_of(kRaggedLimbs)) {
      ramp_.resize(2 * bytes);
      std::fill_n(&ramp_[bytes], bytes, 0xff);
    }
  }

  [[nodiscard]] bool takes_ragged() const { return !ramp_.empty(); }

  HWY_INLINE void digest(const Records& records, size_t index, Digests out) {
    // The words of a frame are not taken in the order in which they lie.
    const size_t ahead = map_.words.size() == 1 ? kLookahead : records.count * records.strides[0];
    if (index == 0) prefetcher_.address = reinterpret_cast<uintptr_t>(records.parts[0]) + ahead;
    const Word& word = map_.words[index];
    if (!word.factors) return;
    if constexpr (!kIsFallback) {
      if (records.ends != nullptr) {
        prefetcher_.address += records.ends[0];
        return digest_few_limbs<true, 1>(word, records, out);
      }
      if (is_one_remainder_of(kFewLimbs)) return digest_few_limbs<false, 1>(word, records, out);
    }
    digest_any(word, records, out);
  }

 private:
  using Word = along::RemainderMap::Word;
  static constexpr size_t kMaxLimbsAtOnce = kIsFallback ? 2 : 10;
  /// Up to this many limbs, the bookkeeping of a word would cost as much as its products.
  static constexpr size_t kFewLimbs = kWidth == 64 ? 8 : 6;
  /// Up to this many limbs, copying a ragged word to its full length would weigh beside its
  /// products.
  static constexpr size_t kRaggedLimbs = 4;
  /// This is far enough ahead for main memory to answer in time. The hardware stops at each page.
  static constexpr size_t kLookahead = 4096;

  /// A sum of products, with 128 bits.
  struct alignas(16) Sum {
    uint64_t halves[2];
  };

  [[nodiscard]] HWY_INLINE bool is_one_remainder_of(size_t most_limbs) const {
    return !kIsFallback && !map_.needs_parities && map_.moduli.size() == 1 &&
           map_.limbs <= most_limbs;
  }

  HWY_INLINE Blocks blocks_of(const Word& word, size_t first_limb) const {
    return {{word.blocks[0], word.blocks[1]},
            reinterpret_cast<const uint8_t*>(word.factors->data()),
            (map_.limbs + 1) * kPieceBlock,
            first_limb,
            byte_order_};
  }

  HWY_NOINLINE void digest_any(const Word& word, const Records& records, Digests out) {
    for (size_t record = 0; record < records.count; ++record) {
      const WholeRecords own{records, record};
      for (size_t first = 0; first < map_.limbs; first += kMaxLimbsAtOnce)
        store_sums<1>(word, own, first);
      size_t first = 0;
      for (const along::Modulus& modulus : map_.moduli) {
        const auto sum = [sums = &sums_[first]](size_t k)
                             HWY_ATTR { return hn::Load(kPair, sums[k].halves); };
        reduce<Carryless>(modulus, modulus.low.size(), sum, out.of(record) + first);
        first += modulus.low.size();
      }
      if (map_.needs_parities)
        find_parities(blocks_of(word, 0), own, out.bytes(record) + 8 * first);
    }
  }

  /// Stores the sums of as many limbs from `first` as the registers hold.
  template <size_t kLimbs>
  HWY_NOINLINE void store_sums(const Word& word, const WholeRecords& record, size_t first) {
    if constexpr (kLimbs < kMaxLimbsAtOnce) {
      if (map_.limbs - first > kLimbs) return store_sums<kLimbs + 1>(word, record, first);
    }
    Pair sums[1][kLimbs];
    sum_products<Carryless>(blocks_of(word, first), record, prefetcher_, sums);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kLimbs; ++k) hn::Store(sums[0][k], kPair, sums_[first + k].halves);
  }

  /// A word that is one short remainder never leaves the registers, and several go at once.
  template <bool kIsRagged, size_t kLimbs>
  HWY_NOINLINE void digest_few_limbs(const Word& word, const Records& records, Digests out) {
    if constexpr (kLimbs < (kIsRagged ? kRaggedLimbs : kFewLimbs)) {
      if (map_.limbs > kLimbs) return digest_few_limbs<kIsRagged, kLimbs + 1>(word, records, out);
    }
    constexpr size_t kAtOnce = std::max<size_t>(4 / kLimbs, 1);
    const Blocks blocks = blocks_of(word, 0);
    size_t record = 0;
    for (; kAtOnce > 1 && record + kAtOnce <= records.count; record += kAtOnce)
      digest_at_once<kIsRagged, kAtOnce, kLimbs>(blocks, records, record, out);
    for (; record < records.count; ++record)
      digest_at_once<kIsRagged, 1, kLimbs>(blocks, records, record, out);
  }

  template <bool kIsRagged, size_t kAtOnce, size_t kLimbs>
  HWY_INLINE void digest_at_once(const Blocks& blocks, const Records& records, size_t first,
                                 Digests out) {
    Pair sums[kAtOnce][kLimbs];
    if constexpr (kIsRagged) {
      sum_products<Carryless>(blocks, RaggedRecords<kAtOnce>(records, first, ramp_), prefetcher_,
                              sums);
    } else {
      sum_products<Carryless>(blocks, WholeRecords{records, first}, prefetcher_, sums);
    }
    HYPERBMS_UNROLL_VECTORS
    for (size_t r = 0; r < kAtOnce; ++r) {
      reduce<Carryless>(
          map_.moduli.front(), kLimbs, [&](size_t k) HWY_ATTR { return sums[r][k]; },
          out.of(first + r));
    }
  }

  const along::RemainderMap& map_;
  Prefetcher prefetcher_;
  alignas(16) uint8_t byte_order_[16];
  std::vector<Sum> sums_;
  std::vector<uint8_t> ramp_;  // for RaggedRecords
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
