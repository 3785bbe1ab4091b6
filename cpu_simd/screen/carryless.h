// Sums of carry-less products, and their reduction, as in Gopal and others, "Fast CRC computation
// for generic polynomials using PCLMULQDQ instruction", Intel, 2009. See along/remainders.h.
#pragma once

#include <array>
#include <span>

#include "along/remainders.h"
#include "cpu_simd/screen/records.h"
#include "cpu_simd/vectors/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// Every CPU with GFNI multiplies whole vectors. Others take them apart, and gain nothing by width.
inline constexpr size_t kPieceBlock = kHasGfni && kWidth > 32 ? kWidth : 32;
inline constexpr hn::CappedTag<uint8_t, kPieceBlock> kPieceBytes;
inline constexpr size_t kPieceStep = hn::MaxLanes(kPieceBytes);
inline constexpr hn::Repartition<uint64_t, decltype(kPieceBytes)> kPieces;
using Pieces = hn::Vec<decltype(kPieces)>;

inline constexpr hn::Full128<uint64_t> kPair;
using Pair = hn::Vec128<uint64_t>;

// Each of the following has `of_lower`, the product of the lower pieces of two pairs, and
// `of_halves`, that of the two pieces of each pair. Highway's product is taken only where it is
// surely the CPU's: its emulation is wrong if both factors have 16 ones that lie 4 bits apart.

#if HWY_TARGET == HWY_NEON
/// The carry-less product by Arm's PMULL instruction. It is written as assembly, since Highway
/// emulates PMULL under some compilers even for a CPU that has it.
struct PmullCarryless {
  HWY_INLINE static Pair of_lower(Pair a, Pair b) {
    asm(".arch_extension aes\n\tpmull %0.1q, %1.1d, %2.1d" : "=w"(a.raw) : "w"(a.raw), "w"(b.raw));
    return a;
  }
  HWY_INLINE static Pieces of_halves(Pieces pairs) { return of_lower(pairs, hn::Shuffle01(pairs)); }
};

/// PMULL on 64 bits is an option that the Raspberry Pi 3 and 4 lack. Every NEON has it on bytes, so
/// this is Horner's rule over the bytes of one factor.
struct BytewiseCarryless {
  HWY_INLINE static Pair of_lower(Pair a, Pair b) {
    const poly8x8_t bytes = vreinterpret_p8_u64(vget_low_u64(a.raw));
    const uint64_t factor = hn::GetLane(b);
    const uint8x16_t zero = vdupq_n_u8(0);
    uint8x16_t sum = zero;
    for (int shift = 56; shift >= 0; shift -= 8) {
      const uint8x16_t products =
          vreinterpretq_u8_p16(vmull_p8(bytes, vdup_n_p8(static_cast<uint8_t>(factor >> shift))));
      sum = vextq_u8(zero, sum ^ vuzp2q_u8(products, zero), 15) ^ vuzp1q_u8(products, zero);
    }
    return Pair(vreinterpretq_u64_u8(sum));
  }
  HWY_INLINE static Pieces of_halves(Pieces pairs) { return of_lower(pairs, hn::Shuffle01(pairs)); }
};
#elif HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
struct HighwayCarryless {
  HWY_INLINE static Pair of_lower(Pair a, Pair b) { return hn::CLMulLower(a, b); }
  HWY_INLINE static Pieces of_halves(Pieces pairs) {
    return hn::CLMulLower(pairs, hn::Shuffle01(pairs));
  }
};

/// Highway takes a vector apart for this unless all of Ice Lake's instructions are there. Some
/// CPUs have VPCLMULQDQ with no more than AVX2, and as assembly it needs no target of its own.
struct WideCarryless : HighwayCarryless {
  HWY_INLINE static Pieces of_halves(Pieces pairs) {
    asm("vpclmulqdq $1, %1, %1, %0" : "=v"(pairs.raw) : "v"(pairs.raw));
    return pairs;
  }
};
#else
/// By products of integers that keep every fourth bit, so that the carries fall in the gaps. A gap
/// holds a sum of 15 ones but not of 16, so the lowest four bits of one factor go apart.
struct IntegerCarryless {
  HWY_INLINE static Pair of_lower(Pair a, Pair b) {
    constexpr uint64_t kFourths = 0x1111111111111111;
    constexpr __uint128_t kWideFourths = __uint128_t{kFourths} << 64 | kFourths;
    const uint64_t lowest = hn::GetLane(a) & 15, rest = hn::GetLane(a) ^ lowest;
    const uint64_t factor = hn::GetLane(b);
    __uint128_t product = 0;
    HYPERBMS_UNROLL_VECTORS
    for (unsigned phase = 0; phase < 4; ++phase) {
      __uint128_t sum = 0;
      HYPERBMS_UNROLL_VECTORS
      for (unsigned k = 0; k < 4; ++k)
        sum ^= __uint128_t{rest & kFourths << k} * (factor & kFourths << (phase - k) % 4);
      product ^= sum & kWideFourths << phase;
      product ^= __uint128_t{lowest} * (factor & kFourths << phase);
    }
    return hn::InterleaveLower(kPair, hn::Set(kPair, static_cast<uint64_t>(product)),
                               hn::Set(kPair, static_cast<uint64_t>(product >> 64)));
  }
  HWY_INLINE static Pieces of_halves(Pieces pairs) { return of_lower(pairs, hn::Shuffle01(pairs)); }
};
#endif

/// The blocks of a word, as a RemainderMap has them.
struct Blocks {
  std::array<std::span<const uint32_t>, 2> offsets;
  const uint8_t* factors;  ///< for each a mask, and then the limbs
  size_t pitch;
  size_t first_limb;
  const uint8_t* byte_order;
};

/// Some records, from the record `first` on. `loader(part)` loads from one of them at an offset in
/// that part, and holds its own addresses so that they stay in registers.
struct WholeRecords {
  [[nodiscard]] HWY_INLINE auto loader(size_t part) const {
    const size_t stride = records.strides[part];
    return [stride, start = records.parts[part] + first * stride](size_t record, size_t offset)
               HWY_ATTR { return hn::LoadU(kPieceBytes, start + record * stride + offset); };
  }

  const Records& records;
  size_t first;
};

/// Some ragged words, with a loader like that of WholeRecords. It reads each at the full length,
/// and clears what belongs to the words before it by a `ramp` of that many zeros and then as many
/// ones.
template <size_t kRecords>
struct RaggedRecords {
  RaggedRecords(const Records& records, size_t first, std::span<const uint8_t> ramp) {
    const size_t* const ends = records.ends + first;
    HYPERBMS_UNROLL_VECTORS
    for (ptrdiff_t r = 0; r < ptrdiff_t{kRecords}; ++r) {
      starts[r] = records.parts[0] + (ends[r] - ramp.size() / 2);
      masks[r] = &ramp[ends[r] - ends[r - 1]];
    }
  }
  [[nodiscard]] HWY_INLINE auto loader(size_t /*part*/) const {
    return [this](size_t record, size_t offset) HWY_ATTR {
      return hn::LoadU(kPieceBytes, starts[record] + offset) &
             hn::LoadU(kPieceBytes, masks[record] + offset);
    };
  }

  const uint8_t *starts[kRecords], *masks[kRecords];
};

/// Finds, for each of some records and limbs, the sum of the pieces times that limb of their
/// factors, plus a constant. The records share the loads of the factors.
///
/// Winograd's inner product: a A + b B = (a + B)(b + A) + a b + A B. The second term serves every
/// limb and the third is the constant, so two pieces need one product for a limb.
template <class Carryless, class Source, size_t kRecords, size_t kLimbs>
HWY_INLINE void sum_products(const Blocks& blocks, const Source& records, Prefetcher& ahead,
                             Pair (&sums)[kRecords][kLimbs]) {
  Prefetcher prefetcher = ahead;
  constexpr size_t kInLine = 64 / kPieceBlock;
  constexpr size_t kCommon = kLimbs == 1 ? 0 : kLimbs;
  Pieces totals[kRecords][kCommon + 1];
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kRecords * (kCommon + 1); ++k)
    totals[k % kRecords][k / kRecords] = hn::Zero(kPieces);
  const auto byte_order = hn::LoadDup128(kPieceBytes, blocks.byte_order);
  const uint8_t* mask = blocks.factors;
  for (size_t part = 0; part < 2; ++part) {
    const auto load = records.loader(part);
    for (const uint32_t offset : blocks.offsets[part]) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t r = 0; r < kRecords; ++r) {
        if (r % kInLine == 0) prefetcher.advance(std::min(kRecords, kInLine));
        HYPERBMS_UNROLL_VECTORS
        for (size_t at = 0; at < kPieceBlock; at += kPieceStep) {
          const auto bytes = load(r, offset + at) & hn::Load(kPieceBytes, mask + at);
          const Pieces pieces = hn::BitCast(kPieces, hn::TableLookupBytes(bytes, byte_order));
          totals[r][kCommon] ^= Carryless::of_halves(pieces);
          HYPERBMS_UNROLL_VECTORS
          for (size_t k = 0; k < kLimbs; ++k) {
            const auto factor =
                hn::Load(kPieceBytes, mask + (blocks.first_limb + k + 1) * kPieceBlock + at);
            totals[r][k] ^= Carryless::of_halves(pieces ^ hn::BitCast(kPieces, factor));
          }
        }
      }
      mask += blocks.pitch;
    }
  }
  ahead = prefetcher;
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kRecords * kLimbs; ++k) {
    const Pieces* const own = totals[k / kLimbs];
    sums[k / kLimbs][k % kLimbs] =
        sum_of_halves(kPieces, kLimbs == 1 ? own[0] : own[k % kLimbs] ^ own[kCommon]);
  }
}

/// Montgomery's reduction of `sum(k)` for the `count` limbs of a modulus: adds the multiple of it
/// that clears the lowest limb, and drops that.
template <class Carryless, class Sum>
HWY_INLINE void reduce(const along::Modulus& modulus, size_t count, Sum sum, uint64_t* limbs) {
  const uint64_t* const low = modulus.low.data();
  const Pair multiple = Carryless::of_lower(sum(0), hn::Set(kPair, modulus.inverse));
  Pair below = sum(0) ^ Carryless::of_lower(multiple, hn::Set(kPair, low[0]));
  _Pragma("GCC unroll 4") for (size_t k = 1; k < count; ++k) {
    const Pair above = sum(k) ^ Carryless::of_lower(multiple, hn::Set(kPair, low[k]));
    *limbs++ = hn::GetLane(hn::Shuffle01(below) ^ above);
    below = above;
  }
  *limbs = hn::GetLane(modulus.leads_past_limbs ? hn::Shuffle01(below) ^ multiple
                                                : hn::Shuffle01(below));
}

/// Writes a byte for each block, with a bit for each odd piece, and returns their end.
HWY_INLINE uint8_t* find_parities(const Blocks& blocks, const WholeRecords& record, uint8_t* out) {
  const uint8_t* mask = blocks.factors;
  for (size_t part = 0; part < 2; ++part) {
    const auto load = record.loader(part);
    for (const uint32_t offset : blocks.offsets[part]) {
      unsigned odd = 0;
      for (size_t at = 0; at < kPieceBlock; at += kPieceStep) {
        Pieces pieces =
            hn::BitCast(kPieces, load(0, offset + at) & hn::Load(kPieceBytes, mask + at));
        HYPERBMS_UNROLL_VECTORS
        for (int shift = 32; shift > 0; shift /= 2) pieces ^= hn::ShiftLeftSame(pieces, shift);
        std::array<uint8_t, 8> bits{};
        hn::StoreMaskBits(kPieces, hn::TestBit(pieces, hn::Set(kPieces, uint64_t{1} << 63)),
                          bits.data());
        odd |= bits[0] << at / 8;
      }
      *out++ = static_cast<uint8_t>(odd);
      mask += blocks.pitch;
    }
  }
  return out;
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
