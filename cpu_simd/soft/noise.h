// The lanes on which host/soft/noise.h makes noise a vector at a time.
#pragma once

#include <numbers>

#include "cpu_simd/soft/values.h"

HWY_BEFORE_NAMESPACE();
// Here, so that its templates get the target's instructions. Their lanes are this target's alone.
#include "soft/noise_maker.h"

namespace hyperbms::simd::HYPERBMS_ISA {

struct NoiseLanes {
  using Words [[gnu::vector_size(kWidth)]] = uint32_t;
  using Signed [[gnu::vector_size(kWidth)]] = int32_t;
  using Floats [[gnu::vector_size(kWidth)]] = float;

  template <class To, class From>
  static HWY_INLINE To cast(From from) {
    To to;
    hwy::CopyBytes<sizeof to>(&from, &to);
    return to;
  }

  static HWY_INLINE void multiply(Words a, uint32_t b, Words& high, Words& low) {
    const hn::ScalableTag<uint32_t> tag;
    using Vector = hn::Vec<decltype(tag)>;
    const Vector own = cast<Vector>(a), factor = hn::Set(tag, b);
    const auto even = hn::MulEven(own, factor);
    const auto odd = hn::MulEven(hn::DupOdd(own), factor);
    high = cast<Words>(hn::OddEven(hn::BitCast(tag, odd), hn::DupOdd(hn::BitCast(tag, even))));
    low = a * b;
  }
  static HWY_INLINE bool any(Signed holds) {
    return !hn::AllTrue(kIntegers,
                        cast<hn::Vec<decltype(kIntegers)>>(holds) == hn::Zero(kIntegers));
  }
  static HWY_INLINE Floats to_float(Words words) {
    return __builtin_convertvector(cast<Signed>(words), Floats);
  }
  static HWY_INLINE Floats sqrt(Floats x) {
    return cast<Floats>(hn::Sqrt(cast<hn::Vec<decltype(kFloats)>>(x)));
  }
  static HWY_INLINE Words bits_of(Floats x) { return cast<Words>(x); }
  static HWY_INLINE Floats with_bits(Words bits) { return cast<Floats>(bits); }
};

/// Each step has a loop of its own over some groups. As one, their chain would be too long for the
/// CPU to overlap one group with the next.
[[gnu::flatten]] inline void transmit(const uint8_t* bits, size_t count, BitOrder order,
                                      Noise noise, uint64_t first_group, float* values) {
  using Maker = NoiseMaker<NoiseLanes>;
  using Words = NoiseLanes::Words;
  using Floats = NoiseLanes::Floats;
  constexpr size_t kChunk = 16;
  Maker::Draw drawn[kChunk];
  Floats logs[kChunk][4];
  for (size_t done = 0, all = Noise::groups_for(count); done < all; done += kChunk) {
    const size_t groups = std::min(kChunk, all - done);
    for (size_t lane = 0; lane < Noise::kLanes; lane += kFloatLanes) {
      const auto lanes = NoiseLanes::cast<Words>(hn::Iota(kIntegers, static_cast<int32_t>(lane)));
      const Words to_top = 31 - (lanes ^ static_cast<uint32_t>(address_of(0, order)));
      for (size_t k = 0; k < groups; ++k)
        drawn[k] = Maker::draw(noise, first_group + done + k, lanes);
      for (size_t k = 0; k < groups; ++k)
        Maker::take_logs(noise, first_group + done + k, lanes, drawn[k], logs[k]);
      for (size_t k = 0; k < 4 * groups; ++k) {
        Floats pair[2];
        Maker::make_pair(noise, drawn[k / 4].words[k % 4], logs[k / 4][k % 4], pair);
        const size_t first = done * Noise::kGroup + 2 * k * Noise::kLanes;
        uint32_t sent = 0;
        std::memcpy(&sent, bits + first / 8, sizeof sent);
        const Words signs = Words{} + sent;
        const Floats received[2] = {Maker::received(signs << to_top, pair[0]),
                                    Maker::received(signs << (to_top - 16), pair[1])};
        std::memcpy(values + first + lane, &received[0], kWidth);
        std::memcpy(values + first + Noise::kLanes + lane, &received[1], kWidth);
      }
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
