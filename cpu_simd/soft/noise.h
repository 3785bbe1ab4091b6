// Gaussian noise by the transform of Box and Muller, from 16 generators xoshiro128++ (Blackman and
// Vigna, 2018) side by side. Their number is the same at every width, and so is the noise but for
// its last bits. Its tails end at 6.6 deviations.
#pragma once

#include <numbers>

#include "code/channel.h"
#include "cpu_simd/soft/values.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

using Floats = hn::Vec<hn::ScalableTag<float>>;
inline constexpr hn::ScalableTag<uint32_t> kWords;

/// Evaluates a polynomial whose coefficients start at the highest power.
template <class... Rest>
HWY_INLINE Floats horner(Floats x, float highest, Rest... rest) {
  Floats sum = hn::Set(kFloats, highest);
  ((sum = hn::MulAdd(sum, x, hn::Set(kFloats, rest))), ...);
  return sum;
}

/// The logarithm of a normal number, to 1e-7. Highway's own, and its sine, take any argument to the
/// last bit, and would make the noise slower than the decoders.
HWY_INLINE Floats logarithm(Floats x) {
  const auto bits = hn::BitCast(kIntegers, x);
  const auto exponent = hn::ShiftRight<23>(
      hn::Sub(bits, hn::Set(kIntegers, std::bit_cast<int32_t>(std::numbers::sqrt2_v<float> / 2))));
  const Floats rest = hn::BitCast(kFloats, hn::Sub(bits, hn::ShiftLeft<23>(exponent))),
               one = hn::Set(kFloats, 1);
  const Floats s = hn::Div(hn::Sub(rest, one), hn::Add(rest, one));
  return hn::MulAdd(hn::ConvertTo(kFloats, exponent), hn::Set(kFloats, std::numbers::ln2_v<float>),
                    hn::Mul(s, horner(hn::Mul(s, s), 2 / 7.0F, 2 / 5.0F, 2 / 3.0F, 2.0F)));
}

class Generators {
 public:
  static constexpr size_t kCount = SoftKernels::kGranule / 2;

  explicit Generators(uint64_t seed) {
    for (size_t k = 0; k < kCount; ++k) {
      for (auto& state : states_) state[k] = static_cast<uint32_t>(split_mix(seed));
    }
  }

  /// Writes a multiple of kCount random words.
  void draw(size_t count, uint32_t* words) {
    for (size_t lane = 0; lane < kCount; lane += kFloatLanes) {
      auto a = hn::Load(kWords, states_[0] + lane), b = hn::Load(kWords, states_[1] + lane);
      auto c = hn::Load(kWords, states_[2] + lane), d = hn::Load(kWords, states_[3] + lane);
      for (size_t first = 0; first < count; first += kCount) {
        hn::Store(hn::Add(hn::RotateRight<25>(hn::Add(a, d)), a), kWords, words + first + lane);
        const auto shifted = hn::ShiftLeft<9>(b);
        c = c ^ a, d = d ^ b, b = b ^ c, a = a ^ d;
        c = c ^ shifted, d = hn::RotateRight<21>(d);
      }
      hn::Store(a, kWords, states_[0] + lane), hn::Store(b, kWords, states_[1] + lane);
      hn::Store(c, kWords, states_[2] + lane), hn::Store(d, kWords, states_[3] + lane);
    }
  }

 private:
  HWY_ALIGN uint32_t states_[4][kCount];
};

/// Each step has a loop of its own over a chunk. As one, their chain would be too long for the CPU
/// to overlap one pair of values with the next.
inline void transmit(const uint8_t* bits, size_t count, BitOrder order, float deviation,
                     uint64_t seed, float* values) {
  constexpr size_t kChunk = 256, kHalf = Generators::kCount;
  Generators generators(seed);
  HWY_ALIGN uint32_t lengths[kChunk], angles[kChunk], places[kHalf];
  HWY_ALIGN float radii[kChunk];
  for (size_t k = 0; k < kHalf; ++k) places[k] = 1U << address_of(k, order);
  const auto real = [](auto word)
                        HWY_ATTR { return hn::ConvertTo(kFloats, hn::BitCast(kIntegers, word)); };
  const Floats one = hn::Set(kFloats, 1), variances = hn::Set(kFloats, -2 * deviation * deviation);
  const auto send = [&](size_t first, size_t lane, Floats noise) HWY_ATTR {
    const auto sixteen = hn::Set(kWords, bits[first / 8] | bits[first / 8 + 1] << 8);
    const auto is_one =
        hn::RebindMask(kFloats, hn::TestBit(sixteen, hn::Load(kWords, places + lane)));
    hn::StoreU(hn::Add(hn::IfThenElse(is_one, hn::Neg(one), one), noise), kFloats,
               values + first + lane);
  };
  for (size_t done = 0; done < count; done += 2 * kChunk) {
    const size_t pairs = std::min(kChunk, (count - done + 2 * kHalf - 1) / (2 * kHalf) * kHalf);
    generators.draw(pairs, lengths);
    generators.draw(pairs, angles);
    for (size_t k = 0; k < pairs; k += kFloatLanes) {
      const Floats whole = real(hn::ShiftRight<1>(hn::Load(kWords, lengths + k)));
      hn::Store(
          logarithm(hn::MulAdd(whole, hn::Set(kFloats, 0x1p-31F), hn::Set(kFloats, 0x1p-32F))),
          kFloats, radii + k);
    }
    for (size_t k = 0; k < pairs; k += kFloatLanes) {
      // The angle is in a half circle, and the bit that the length left over chooses which.
      const Floats side = hn::BitCast(kFloats, hn::ShiftLeft<31>(hn::Load(kWords, lengths + k)));
      hn::Store(hn::Xor(hn::Sqrt(hn::Abs(hn::Mul(variances, hn::Load(kFloats, radii + k)))), side),
                kFloats, radii + k);
    }
    for (size_t k = 0; k < pairs; k += kFloatLanes) {
      const Floats x = hn::Mul(real(hn::Load(kWords, angles + k)),
                               hn::Set(kFloats, std::numbers::pi_v<float> * 0x1p-32F)),
                   square = hn::Mul(x, x);
      const Floats sine =
          hn::Mul(x, horner(square, 1 / 362880.0F, -1 / 5040.0F, 1 / 120.0F, -1 / 6.0F, 1.0F));
      const Floats cosine =
          horner(square, -1 / 3628800.0F, 1 / 40320.0F, -1 / 720.0F, 1 / 24.0F, -1 / 2.0F, 1.0F);
      const Floats radius = hn::Load(kFloats, radii + k);
      const size_t first = done + k / kHalf * 2 * kHalf;
      send(first, k % kHalf, hn::Mul(radius, sine));
      send(first + kHalf, k % kHalf, hn::Mul(radius, cosine));
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
