// Screening and encoding along one word after another: see along/word_map.h. A digester does the
// bulk of the work, and this does what comes before and after it.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/screen/nibble_lookup.h"
#include "cpu_simd/screen/records.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <class Digester>
class VectorWordRunner final : public WordRunner {
 public:
  template <class Algorithm>
  VectorWordRunner(const along::WordMap& map, const Algorithm& algorithm)
      : map_(map), digester_(map, algorithm), words_(map.words.size()) {
    const Placement& placement = *map.placement;
    for (const Word& word : map.words) {
      pitch_ = std::max(pitch_, (word.digest_bytes + 15) / 16 * 2);
      output_.resize(std::max(output_.size(), word.output_bytes + along::NibbleTable::kMaxWidth));
    }
    digests_.resize(pitch_ * Records::kMost);
    origins_.resize(pitch_ * words_);

    // A digest is affine in the record, so that of the constant is what a clean word has.
    Records constant{.count = 1};
    for (size_t part = 0; part < 2; ++part) {
      const size_t length = placement.part_bytes(part);
      const bool is_short = length < Digester::kMinPart;
      has_short_part_ |= length > 0 && is_short;
      staging_[part].resize(length * (is_short ? Records::kMost : 1) + Digester::kMinPart);
      for (size_t k = 0; k < length; ++k)
        staging_[part][k] = placement.constant(part * placement.part_bytes(0) + k);
      constant.parts[part] = staging_[part].data();
    }
    for (size_t word = 0; word < words_; ++word) {
      digest_apart(constant, word);
      std::copy_n(digests_.begin(), pitch_, &origins_[word * pitch_]);
    }
  }

  void screen(const Batch& batch, Suspects& suspects) override {
    if (batch.count * words_ != 1) return screen_many(batch, suspects);
    // The loops over records and words would take as long as one short word does.
    Records record = records_from(batch, 0);
    record.count = 1;
    if (digest(record, 0) != 0) enqueue(map_.words.front(), 1, 0, suspects);
    suspects.record = 1;
  }

  [[nodiscard]] bool takes_ragged() const override {
    if constexpr (requires { digester_.takes_ragged(); }) {
      return digester_.takes_ragged() && !has_short_part_ && map_.words.front().loose.empty();
    }
    return false;
  }

  void screen_ragged(const uint8_t* bytes, std::span<const size_t> ends,
                     Suspects& suspects) override {
    while (suspects.record < ends.size() && !suspects.is_full()) {
      const size_t first = suspects.record, count = std::min(Records::kMost, ends.size() - first);
      if (const unsigned which = digest_apart({{bytes}, {}, count, &ends[first]}, 0); which != 0)
        enqueue(map_.words.front(), which, first, suspects);
      suspects.record += count;
    }
  }

  void patch(const Batch& batch) override {
    for (size_t first = 0; first < batch.count;) {
      const Records records = records_from(batch, first);
      for (size_t word = 0; word < words_; ++word) {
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

  HWY_NOINLINE void screen_many(const Batch& batch, Suspects& suspects) {
    size_t first = suspects.record, word = suspects.word;
    while (first < batch.count && !suspects.is_full()) {
      const Records records = records_from(batch, first);
      do {
        if (const unsigned which = digest(records, word); which != 0)
          enqueue(map_.words[word], which, first * words_ + word, suspects);
      } while (++word < words_ && !suspects.is_full());
      if (word == words_) word = 0, first += records.count;
    }
    suspects.record = first, suspects.word = word;
  }

  HWY_INLINE Records records_from(const Batch& batch, size_t first) {
    const auto& [message, parity] = batch.parts;
    Records records{{message.item(first), parity.item(first)},
                    {message.stride, parity.stride},
                    std::min(Records::kMost, batch.count - first)};
    if (has_short_part_ || message.step != 1 || parity.step != 1) stage(batch, first, records);
    return records;
  }

  /// Copies the parts that are short or interleaved.
  HWY_NOINLINE void stage(const Batch& batch, size_t first, Records& records) {
    if (batch.parts[0].step != 1 || batch.parts[1].step != 1) records.count = 1;
    for (size_t part = 0; part < 2; ++part) {
      const Items items = batch.parts[part].from(first);
      const size_t length = map_.placement->part_bytes(part);
      if (length == 0 || (items.step == 1 && length >= Digester::kMinPart)) continue;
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
    const Digests digests{digests_.data(), pitch_};
    digester_.digest(records, index, digests);
    if (!word.loose.empty()) copy_loose(word, records, digests);
    const uint64_t* const origin = &origins_[index * pitch_];
    const size_t limbs = (word.digest_bytes + 7) / 8;
    unsigned nonzero = word.digest_decides ? 0 : (1U << records.count) - 1;
    for (size_t record = 0, count = records.count; record < count; ++record) {
      uint64_t* const own = digests.of(record);
      uint64_t any = own[0] ^= origin[0];
      for (size_t k = 1; k < limbs; ++k) any |= own[k] ^= origin[k];
      nonzero |= (any != 0 ? 1U : 0U) << record;
    }
    return nonzero;
  }
  HWY_NOINLINE unsigned digest_apart(const Records& records, size_t index) {
    return digest(records, index);
  }

  HWY_NOINLINE static void copy_loose(const Word& word, const Records& records, Digests digests) {
    for (size_t record = 0; record < records.count; ++record) {
      const Parts parts = records[record];
      uint8_t* bytes = digests.bytes(record) + word.digested;
      for (const auto [part, offset, stride, count] : word.loose) {
        for (size_t k = 0; k < count; ++k) *bytes++ = parts[part][offset + k * stride];
      }
    }
  }

  /// Lists the word of each record in `which`, if it is a suspect. That of record 0 has the number
  /// `first`.
  HWY_NOINLINE void enqueue(const Word& word, unsigned which, size_t first, Suspects& suspects) {
    // A store of a byte could change anything behind a reference.
    const size_t bytes = word.output_bytes, spacing = words_;
    const Items syndromes = suspects.syndromes;
    uint32_t* const listed = suspects.words();
    size_t size = suspects.size;
    for (; which != 0; which &= which - 1) {
      const size_t record = std::countr_zero(which);
      const uint8_t* const syndrome = finish(word, record);
      if (!word.digest_decides && is_zero(syndrome, bytes)) continue;
      uint8_t* const to = syndromes.item(size);
      if (syndromes.step == 1) {
        for (size_t b = 0; b < bytes; b += 16)
          hn::StoreU(hn::LoadU(kSixteen, syndrome + b), kSixteen, to + b);
      } else {
        for (size_t b = 0; b < bytes; ++b) to[b * syndromes.step] = syndrome[b];
      }
      listed[size++] = first + record * spacing;
    }
    suspects.size = size;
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
    const size_t count = word.digested / 8 + 1;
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

  /// Whether the output is zero. Zeros follow it, so whole vectors can be read.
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
  Digester digester_;
  size_t words_;  // in a record
  bool has_short_part_ = false;
  size_t pitch_ = 2;               // the limbs of the longest digest, in whole 16 bytes
  std::vector<uint64_t> digests_;  // for each of the records in hand
  std::vector<uint64_t> origins_;  // for each word
  std::vector<uint8_t> output_;
  std::array<std::vector<uint8_t>, 2> staging_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
