// Signs and magnitudes of soft values, and the least reliable of a word.
#pragma once

#include <algorithm>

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

inline void slice(SoftValues values, size_t count, BitOrder bit_order, uint8_t* bits) {
  const Bytes order = hn::Xor(hn::And(hn::Iota(kBytes, 0), hn::Set(kBytes, 15)),
                              hn::Set(kBytes, bit_order == BitOrder::high_first ? 7 : 0));
  // StoreMaskBits may write eight bytes, however few it has.
  size_t done = 0;
  for (; !values.are_floats() && done + 64 <= count; done += kWidth)
    store_signs(hn::LoadU(kBytes, values.data + done), order, bits + done / 8);
  for (; done + 64 <= count; done += kWidth) {
    // A comparison tells a negative number from -0 and from NaN, as its top bit would not.
    const auto quarter = [&](size_t index) HWY_ATTR {
      const auto floats = load_floats(kFloats, values.from(done + index * kFloatLanes).data);
      return hn::BitCast(kBytes, hn::VecFromMask(kFloats, hn::Lt(floats, hn::Zero(kFloats))));
    };
    store_signs(hn::ConcatEven(kBytes, hn::ConcatEven(kBytes, quarter(3), quarter(2)),
                               hn::ConcatEven(kBytes, quarter(1), quarter(0))),
                order, bits + done / 8);
  }
  if (done < count)
    scalar_soft_kernels().slice(values.from(done), count - done, bit_order, bits + done / 8);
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
