// Runs a word map: see along/word_map.h.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "cpu_simd/carryless.h"
#include "cpu_simd/target.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

template <class Carryless>
class VectorWordRunner final : public WordRunner {
 public:
  explicit VectorWordRunner(const along::WordMap& map)
      : map_(map), sums_(map.limbs), output_(map.output_bytes + Block::kBytes) {
    const Placement& placement = *map.placement;
    for (const Word& word : map.words) pitch_ = std::max(pitch_, (word.digest_bytes + 7) / 8);
    digest_.resize(pitch_);
    origins_.resize(pitch_ * map.words.size());
    for (size_t k = 0; k < Block::kBytes; ++k)
      byte_order_.bytes[k] = (placement.order() == BitOrder::high_first ? k ^ 7 : k) % 16;

    // A digest is affine in the record, so that of the constant is what a clean word has.
    Parts constant{};
    for (size_t part = 0; part < 2; ++part) {
      staging_[part].resize(placement.part_bytes(part) + Block::kBytes);
      for (size_t k = 0; k < placement.part_bytes(part); ++k)
        staging_[part][k] = placement.constant(part * placement.part_bytes(0) + k);
      constant[part] = staging_[part].data();
    }
    for (size_t word = 0; word < map.words.size(); ++word) {
      digest(constant, word);
      std::copy(digest_.begin(), digest_.end(), &origins_[word * pitch_]);
    }
  }

  void screen(const Batch& batch, Sieve* sieve, Cursor& cursor, Queue& queue) override {
    const size_t words = map_.words.size();
    const size_t bytes = map_.output_bytes;
    for (auto& [record, word] = cursor; record < batch.count; ++record, word = 0) {
      const Parts parts = parts_of(batch, record);
      for (; word < words; ++word) {
        if (queue.size == queue.group) return;
        if (digest(parts, word)) continue;
        const uint8_t* const syndrome = finish(map_.words[word]);
        if (!map_.words[word].digest_decides && is_zero(syndrome, bytes)) continue;
        if (sieve != nullptr && sieve->settles(record * words + word)) continue;
        uint8_t* const tail = &queue.syndromes[queue.size];
        const size_t pitch = queue.pitch;
        for (size_t b = 0; b < bytes; ++b) tail[b * pitch] = syndrome[b];
        queue.words[queue.size++] = record * words + word;
      }
    }
  }

  void patch(const Batch& batch) override {
    for (size_t record = 0; record < batch.count; ++record) {
      const Parts parts = parts_of(batch, record);
      for (size_t word = 0; word < map_.words.size(); ++word) {
        digest(parts, word);
        const uint8_t* parity = finish(map_.words[word]);
        for (const along::Run& run : map_.words[word].targets) {
          const Items& items = batch.parts[run.part];
          add_bytes(parity, &items.byte(record, run.offset), run.stride * items.step, run.count);
          parity += run.count;
        }
      }
    }
  }

 private:
  using Word = along::WordMap::Word;
  using Parts = std::array<const uint8_t*, 2>;
  static constexpr hn::Full128<uint64_t> kPair{};
  static constexpr size_t kMaxLimbsAtOnce = 10;
  /// Far enough for main memory to answer in time. The hardware alone stops at each page.
  static constexpr size_t kLookahead = 4096;

  /// A sum of products, with 128 bits.
  struct alignas(16) Sum {
    uint64_t halves[2];
  };

  /// Where a block can be read from any byte of a part. One that is short or interleaved is copied.
  HWY_INLINE Parts parts_of(const Batch& batch, size_t record) {
    Parts parts{};
    for (size_t part = 0; part < 2; ++part) {
      const Items items = batch.parts[part];
      const size_t length = map_.placement->part_bytes(part);
      parts[part] = items.item(record);
      if (length == 0 || (items.step == 1 && length >= Block::kBytes)) continue;
      uint8_t* const copy = staging_[part].data();
      if (items.step == 1) std::memcpy(copy, parts[part], length);
      for (size_t k = 0; items.step != 1 && k < length; ++k) copy[k] = parts[part][k * items.step];
      parts[part] = copy;
    }
    return parts;
  }

  /// Returns whether the digest is zero.
  HWY_INLINE bool digest(const Parts& parts, size_t index) {
    const Word& word = map_.words[index];
    uint64_t* const limbs = digest_.data();
    auto* bytes = reinterpret_cast<uint8_t*>(limbs);
    if (word.factors) {
      sum_products<1>(word, parts, 0);
      reduce(limbs);
      bytes += 8 * map_.limbs;
      if (map_.needs_parities) bytes = find_parities(word, parts, bytes);
    } else if (word.columns) {
      sum_columns(word, parts, bytes);
    }
    for (const auto [part, offset, stride, count] : word.loose) {
      for (size_t k = 0; k < count; ++k) *bytes++ = parts[part][offset + k * stride];
    }
    const uint64_t* const origin = &origins_[index * pitch_];
    uint64_t any = 0;
    for (size_t k = 0, end = (word.digest_bytes + 7) / 8; k < end; ++k)
      any |= limbs[k] ^= origin[k];
    return any == 0 && word.digest_decides;
  }

  /// Winograd's inner product: a A + b B = (a + B)(b + A) + a b + A B. The second term serves every
  /// limb of the factors and the third is a constant, so two pieces need one product for a limb.
  template <size_t kLimbs>
  HWY_INLINE void sum_products(const Word& word, const Parts& parts, size_t first) {
    if constexpr (kLimbs < kMaxLimbsAtOnce) {
      if (map_.limbs - first > kLimbs) return sum_products<kLimbs + 1>(word, parts, first);
    }
    sum_limbs<kLimbs>(word, parts, first);
  }

  template <size_t kLimbs>
  HWY_NOINLINE void sum_limbs(const Word& word, const Parts& parts, size_t first) {
    Pieces sums[kLimbs + 1];
    HYPERBMS_UNROLL_VECTORS
    for (Pieces& sum : sums) sum = hn::Zero(kPieces);
    const Strip byte_order = hn::Load(kStrip, byte_order_.bytes.data());
    const size_t pitch = map_.limbs + 1;
    const Block* factors = word.factors->data();
    for (size_t part = 0; part < 2; ++part) {
      const uint8_t* const bytes = parts[part];
      for (const uint32_t offset : word.blocks[part]) {
        prefetch(bytes + offset, kLookahead);
        HYPERBMS_UNROLL_VECTORS
        for (size_t at = 0; at < Block::kBytes; at += kStripBytes) {
          const Pieces pieces = hn::BitCast(
              kPieces, hn::TableLookupBytes(masked(bytes + offset, *factors, at), byte_order));
          sums[0] ^= Carryless::of_halves(pieces);
          HYPERBMS_UNROLL_VECTORS
          for (size_t k = 1; k <= kLimbs; ++k) {
            const Strip factor = hn::Load(kStrip, &factors[first + k].bytes[at]);
            sums[k] ^= Carryless::of_halves(pieces ^ hn::BitCast(kPieces, factor));
          }
        }
        factors += pitch;
      }
    }
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 1; k <= kLimbs; ++k)
      hn::Store(sum_of_halves(kPieces, sums[k] ^ sums[0]), kPair, sums_[first + k - 1].halves);
    if constexpr (kLimbs == kMaxLimbsAtOnce) {
      if (first + kLimbs < map_.limbs) sum_products<1>(word, parts, first + kLimbs);
    }
  }

  HWY_INLINE static Strip masked(const uint8_t* block, const Block& mask, size_t at) {
    return hn::LoadU(kStrip, block + at) & hn::Load(kStrip, &mask.bytes[at]);
  }

  /// Montgomery's reduction: adds the multiple of a modulus that clears the lowest limb, and drops
  /// it.
  HWY_INLINE void reduce(uint64_t* limbs) const {
    const Sum* sums = sums_.data();
    for (const along::Modulus& modulus : map_.moduli) {
      const auto lowest = hn::Load(kPair, sums->halves);
      const auto multiple = hn::CLMulLower(lowest, hn::Set(kPair, modulus.inverse));
      const size_t count = modulus.low.size();
      auto below = lowest ^ hn::CLMulLower(multiple, hn::Set(kPair, modulus.low[0]));
      for (size_t k = 1; k < count; ++k) {
        const auto above = hn::Load(kPair, sums[k].halves) ^
                           hn::CLMulLower(multiple, hn::Set(kPair, modulus.low[k]));
        *limbs++ = hn::GetLane(hn::Shuffle01(below) ^ above);
        below = above;
      }
      *limbs++ = hn::GetLane(modulus.leads_past_limbs ? hn::Shuffle01(below) ^ multiple
                                                      : hn::Shuffle01(below));
      sums += count;
    }
  }

  /// A byte for each block, with a bit for each of its pieces.
  HWY_NOINLINE uint8_t* find_parities(const Word& word, const Parts& parts, uint8_t* out) const {
    const Block* mask = word.factors->data();
    const size_t pitch = map_.limbs + 1;
    for (size_t part = 0; part < 2; ++part) {
      for (const uint32_t offset : word.blocks[part]) {
        unsigned odd = 0;
        for (size_t at = 0; at < Block::kBytes; at += kStripBytes) {
          Pieces pieces = hn::BitCast(kPieces, masked(parts[part] + offset, *mask, at));
          HYPERBMS_UNROLL_VECTORS
          for (int shift = 32; shift > 0; shift /= 2) pieces ^= hn::ShiftLeftSame(pieces, shift);
          std::array<uint8_t, 8> bits{};
          hn::StoreMaskBits(kPieces, hn::TestBit(pieces, hn::Set(kPieces, uint64_t{1} << 63)),
                            bits.data());
          odd |= bits[0] << at / 8;
        }
        *out++ = static_cast<uint8_t>(odd);
        mask += pitch;
      }
    }
    return out;
  }

  HWY_NOINLINE void sum_columns(const Word& word, const Parts& parts, uint8_t* sums) const {
    const size_t groups = word.columns->groups();
    const Block* const products = map_.products.data();
    const Block* rows = word.columns->row(0);
    clear_groups(sums, groups);
    for (const along::Run& run : word.symbols) {
      const uint8_t* const bytes = parts[run.part] + run.offset;
      const auto term = [=, stride = size_t{run.stride}](size_t k) {
        return ScaledRow{products + bytes[k * stride], rows + k * groups};
      };
      add_scaled_rows(run.count, term, 0, groups, sums);
      rows += run.count * groups;
    }
  }

  HWY_INLINE const uint8_t* finish(const Word& word) {
    const auto* const digest = reinterpret_cast<const uint8_t*>(digest_.data());
    if (!word.finish) return digest;
    word.finish->width == 16 ? look_up<16>(kSixteen, *word.finish, digest, output_.data())
                             : look_up<Block::kBytes>(kStrip, *word.finish, digest, output_.data());
    return output_.data();
  }

  template <size_t kImage, class Tag>
  HWY_INLINE static void look_up(Tag tag, const along::NibbleTable& table, const uint8_t* digest,
                                 uint8_t* output) {
    for (size_t first = 0; first < table.slices * kImage; first += hn::MaxLanes(tag)) {
      const uint8_t* images = reinterpret_cast<const uint8_t*>(table.images.data()) +
                              first / kImage * table.inputs.size() * 32 * kImage + first % kImage;
      auto sum = hn::Zero(tag);
      for (const uint32_t input : table.inputs) {
        const size_t byte = digest[input];
        sum ^= hn::Load(tag, images + byte % 16 * kImage) ^
               hn::Load(tag, images + (16 + byte / 16) * kImage);
        images += 32 * kImage;
      }
      hn::StoreU(sum, tag, output + first);
    }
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
  Block byte_order_;
  size_t pitch_ = 1;  // the limbs of the longest digest
  std::vector<uint64_t> digest_;
  std::vector<uint64_t> origins_;  // for each word
  std::vector<Sum> sums_;
  std::vector<uint8_t> output_;
  std::array<std::vector<uint8_t>, 2> staging_;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
