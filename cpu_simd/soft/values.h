// Signs and magnitudes of soft values, and the least reliable of a word.
#pragma once

#include <algorithm>
#include <array>

#include "cpu_simd/vectors/vectors.h"
#include "soft/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

inline constexpr hn::ScalableTag<float> kFloats;
inline constexpr hn::ScalableTag<int32_t> kIntegers;
inline constexpr size_t kFloatLanes = hn::MaxLanes(kFloats);

template <class Tag>
HWY_INLINE hn::Vec<Tag> load_floats(Tag tag, const uint8_t* bytes) {
  return hn::BitCast(tag, hn::LoadU(hn::Repartition<uint8_t, Tag>(), bytes));
}

/// Writes the top bits of a vector of bytes. A mask has them lowest first, so for the other order
/// each eight bytes are reversed.
HWY_INLINE void store_signs(Bytes bytes, Bytes order, uint8_t* bits) {
  const hn::RebindToSigned<ByteTag> tag;
  hn::StoreMaskBits(
      tag, hn::Lt(hn::BitCast(tag, hn::TableLookupBytes(bytes, order)), hn::Zero(tag)), bits);
}

/// Gives a byte for each of four vectors of floats: -1 for a negative number, 1 for a positive one,
/// and else 0. Comparisons tell those from -0 and from NaN, as a top bit would not.
HWY_INLINE Bytes signs_of_floats(const uint8_t* values) {
  const hn::Repartition<uint16_t, ByteTag> halves;
  const auto quarter = [&](size_t index) HWY_ATTR {
    const auto floats = load_floats(kFloats, values + index * kWidth);
    const auto negative = hn::BitCast(kBytes, hn::VecFromMask(kFloats, floats < hn::Zero(kFloats)));
    const auto positive = hn::BitCast(kBytes, hn::VecFromMask(kFloats, floats > hn::Zero(kFloats)));
    return negative - positive;
  };
  const Bytes first = quarter(0), second = quarter(1), third = quarter(2), fourth = quarter(3);
  // Each lane takes a byte from each quarter, and a transposition then puts those in order.
  const Bytes mixed =
      hn::BitCast(kBytes, hn::OddEven(hn::BitCast(halves, hn::OddEven(fourth, third)),
                                      hn::BitCast(halves, hn::OddEven(second, first))));
  HWY_ALIGN static constexpr uint8_t kWithinBlocks[16] = {0, 4, 8,  12, 1, 5, 9,  13,
                                                          2, 6, 10, 14, 3, 7, 11, 15};
  static constexpr auto kAcrossBlocks = [] {
    std::array<int32_t, kFloatLanes> lanes{};
    for (size_t k = 0; k < kFloatLanes; ++k)
      lanes[k] = static_cast<int32_t>(k % (kWidth / 16) * 4 + k / (kWidth / 16));
    return lanes;
  }();
  const Bytes grouped = hn::TableLookupBytes(mixed, hn::LoadDup128(kBytes, kWithinBlocks));
  return hn::BitCast(kBytes,
                     hn::TableLookupLanes(hn::BitCast(kIntegers, grouped),
                                          hn::SetTableIndices(kIntegers, kAcrossBlocks.data())));
}

/// Slices a multiple of 64 values, and counts those that are zero. It may write eight bytes more.
template <size_t kValueBytes>
HWY_INLINE size_t slice_vectors(const uint8_t* values, size_t count, Bytes order, uint8_t* bits) {
  constexpr size_t kLine = 64, kLookahead = 2048;
  constexpr size_t kStretch = UINT8_MAX * kWidth / kLine * kLine;  // a byte counts a lane's zeros
  size_t zeros = 0;
  for (size_t first = 0; first < count; first += kStretch) {
    Bytes counts = hn::Zero(kBytes);
    for (size_t at = first, end = std::min(count, first + kStretch); at < end; at += kLine) {
      Prefetcher ahead{reinterpret_cast<uintptr_t>(values + at * kValueBytes) + kLookahead, kLine};
      HYPERBMS_UNROLL_VECTORS
      for (size_t line = 0; line < kValueBytes; ++line) ahead.advance();
      HYPERBMS_UNROLL_VECTORS
      for (size_t part = 0; part < kLine; part += kWidth) {
        const uint8_t* const some = values + (at + part) * kValueBytes;
        const Bytes signs = kValueBytes == 1 ? hn::LoadU(kBytes, some) : signs_of_floats(some);
        counts -= hn::VecFromMask(kBytes, signs == hn::Zero(kBytes));
        store_signs(signs, order, bits + at / 8 + part / 8);
      }
    }
    zeros += hn::GetLane(hn::SumOfLanes(hn::Repartition<uint64_t, ByteTag>(), hn::SumsOf8(counts)));
  }
  return zeros;
}

template <size_t kValueBytes>
size_t slice_values(const uint8_t* values, size_t count, BitOrder bit_order, uint8_t* bits) {
  const Bytes order = hn::Xor(hn::And(hn::Iota(kBytes, 0), hn::Set(kBytes, 15)),
                              hn::Set(kBytes, bit_order == BitOrder::high_first ? 7 : 0));
  // The last values are sliced in a copy, where positive ones follow them.
  constexpr size_t kTail = 128;
  const size_t whole = count <= kTail ? 0 : (count - kTail + 63) / 64 * 64;
  uint8_t tail[kTail * kValueBytes], tail_bits[kTail / 8 + 8];
  const size_t rest = (count - whole) * kValueBytes;
  size_t zeros = slice_vectors<kValueBytes>(values, whole, order, bits);
  std::fill(std::copy_n(values + whole * kValueBytes, rest, tail), std::end(tail), 1);
  zeros += slice_vectors<kValueBytes>(tail, kTail, order, tail_bits);
  std::copy_n(tail_bits, (count - whole + 7) / 8, bits + whole / 8);
  return zeros;
}

inline size_t slice(SoftValues values, size_t count, BitOrder order, uint8_t* bits) {
  return values.are_floats() ? slice_values<sizeof(float)>(values.data, count, order, bits)
                             : slice_values<1>(values.data, count, order, bits);
}

template <class Tag>
HWY_INLINE void store_magnitudes(Tag tag, SoftValues values, float* out) {
  if (values.are_floats()) {
    const auto any = hn::Abs(load_floats(tag, values.data));
    hn::StoreU(hn::IfThenElseZero(hn::Gt(any, hn::Zero(tag)), hn::Min(any, hn::Set(tag, FLT_MAX))),
               tag, out);
  } else {
    const auto narrow =
        hn::LoadU(hn::Rebind<int8_t, Tag>(), reinterpret_cast<const int8_t*>(values.data));
    hn::StoreU(hn::Abs(hn::ConvertTo(tag, hn::PromoteTo(hn::RebindToSigned<Tag>(), narrow))), tag,
               out);
  }
}

inline void magnitudes(SoftValues values, size_t count, float* out) {
  size_t done = 0;
  for (; done + kFloatLanes <= count; done += kFloatLanes)
    store_magnitudes(kFloats, values.from(done), out + done);
  for (; done + 4 <= count; done += 4)
    store_magnitudes(hn::FixedTag<float, 4>(), values.from(done), out + done);
  for (; done < count; ++done) out[done] = values.magnitude(done);
}

/// The magnitudes are dealt into 16 piles. If the p-th least of their minima is some bound, at
/// least p magnitudes are within it, and mostly few more. A second pass looks only at those.
inline void find_least(const float* magnitudes, size_t count, std::span<uint32_t> indices) {
  constexpr size_t kPiles = 16;
  // The bits of floats that are not negative rise as they do.
  const auto bits_at = [&](size_t index) HWY_ATTR {
    return hn::BitCast(kIntegers, hn::LoadU(kFloats, magnitudes + index));
  };
  if (indices.empty()) return;
  HWY_ALIGN int32_t minima[kPiles], within[kPiles];
  for (size_t pile = 0; pile < kPiles; pile += kFloatLanes) {
    auto least = bits_at(pile);
    for (size_t first = kPiles; first < count; first += kPiles)
      least = hn::Min(least, bits_at(first + pile));
    hn::Store(least, kIntegers, minima + pile);
  }
  for (size_t pile = 0; pile < kPiles; pile += kFloatLanes) {
    const auto own = hn::Load(kIntegers, minima + pile);
    auto less = hn::Zero(kIntegers);
    for (const int32_t other : minima)
      less = hn::Sub(less, hn::VecFromMask(kIntegers, hn::Lt(hn::Set(kIntegers, other), own)));
    hn::Store(hn::IfThenElseZero(
                  hn::Lt(less, hn::Set(kIntegers, static_cast<int32_t>(indices.size()))), own),
              kIntegers, within + pile);
  }

  auto bound = hn::Set(kIntegers, *std::max_element(within, within + kPiles) + 1);
  size_t found = 0;
  for (size_t first = 0; first < count; first += SoftKernels::kGranule) {
    uint64_t below = 0;
    for (size_t lane = 0; lane < SoftKernels::kGranule; lane += kFloatLanes)
      below |= lanes_of(kIntegers, hn::Lt(bits_at(first + lane), bound)) << lane;
    if (below == 0) continue;
    for (; below != 0 && first + std::countr_zero(below) < count; below &= below - 1)
      keep_if_least(magnitudes, static_cast<uint32_t>(first + std::countr_zero(below)), indices,
                    found);
    if (found == indices.size())
      bound = hn::BitCast(kIntegers, hn::Set(kFloats, magnitudes[indices.back()]));
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
