// The beliefs about a block, laid out so that a vector has one position of many lines.
#pragma once

#include <vector>

#include "cpu_simd/soft/values.h"
#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

using ShortTag = hn::ScalableTag<int16_t>;
using Shorts = hn::Vec<ShortTag>;
inline constexpr ShortTag kShorts;
inline constexpr size_t kLines = hn::MaxLanes(kShorts);

/// Memory for a number of each of kLines lines.
struct alignas(kWidth) LineSlot {
  int16_t lanes[kLines];
};

HWY_INLINE Shorts read(const LineSlot& slot) { return hn::Load(kShorts, slot.lanes); }
HWY_INLINE void write(LineSlot& slot, Shorts value) { hn::Store(value, kShorts, slot.lanes); }
HWY_INLINE Shorts shorts(int value) { return hn::Set(kShorts, static_cast<int16_t>(value)); }

/// The lines of one direction in *strips* of kLines, each with a slot for every position. An entry
/// is twice the belief, plus the latest decision. Both sides are padded to whole strips with zeros.
class Strips {
 public:
  Strips(size_t lines, size_t positions)
      : count_((lines + kLines - 1) / kLines),
        length_((positions + kLines - 1) / kLines * kLines),
        slots_(count_ * length_) {}

  [[nodiscard]] size_t count() const { return count_; }
  [[nodiscard]] size_t length() const { return length_; }
  [[nodiscard]] LineSlot* operator[](size_t strip) { return &slots_[strip * length_]; }
  /// The entries at one position of eight lines.
  [[nodiscard]] int16_t* eight(size_t first_line, size_t position) {
    return (*this)[first_line / kLines][position].lanes + first_line % kLines;
  }

  /// Takes one strip of the other direction. Three perfect shuffles transpose an 8 x 8 square, in
  /// every 128 bits of the vectors at once.
  void take_across(const LineSlot* slots, size_t strip) {
    for (size_t first = 0; first < count_ * kLines; first += 8) {
      Shorts rows[8], next[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) rows[k] = read(slots[first + k]);
      HYPERBMS_UNROLL_VECTORS
      for (int round = 0; round < 3; ++round) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < 4; ++k) {
          next[2 * k] = hn::InterleaveLower(kShorts, rows[k], rows[k + 4]);
          next[2 * k + 1] = hn::InterleaveUpper(kShorts, rows[k], rows[k + 4]);
        }
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < 8; ++k) rows[k] = next[k];
      }
      auto* const out = reinterpret_cast<uint8_t*>(eight(first, strip * kLines));
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k)
        scatter_blocks(kBytes, hn::BitCast(kBytes, rows[k]), out + k * sizeof(LineSlot),
                       8 * sizeof(LineSlot));
    }
  }
  void take_across(Strips& other) {
    for (size_t strip = 0; strip < other.count(); ++strip) take_across(other[strip], strip);
  }

 private:
  size_t count_, length_;
  std::vector<LineSlot> slots_;
};

inline constexpr hn::FixedTag<int16_t, 8> kEight;

/// Fills the strips of a block's columns with the channel's values.
inline void quantize(const ProductBlock& signs, const float* magnitudes, float twice_the_scale,
                     size_t width, size_t height, Strips& columns) {
  const hn::FixedTag<float, 4> floats;
  const hn::Half<hn::FixedTag<int16_t, 8>> half;
  const auto four = [&](const float* from) HWY_ATTR {
    const auto twice = hn::Min(hn::Mul(hn::LoadU(floats, from), hn::Set(floats, twice_the_scale)),
                               hn::Set(floats, 2 * Turbo::kSure));
    return hn::DemoteTo(half, hn::ConvertTo(hn::FixedTag<int32_t, 4>(), twice));
  };
  HWY_ALIGN static constexpr int16_t kPlaces[8] = {128, 64, 32, 16, 8, 4, 2, 1};
  const auto places = hn::Load(kEight, kPlaces), one = hn::Set(kEight, 1);
  for (size_t first = 0; first < width; first += 8) {
    const auto inside = hn::FirstN(kEight, width - first);
    for (size_t row = 0; row < height; ++row) {
      const float* const from = magnitudes + row * width + first;
      const auto twice = hn::IfThenElseZero(
          inside, hn::AndNot(one, hn::Add(hn::Combine(kEight, four(from + 4), four(from)), one)));
      const auto is_one = hn::TestBit(hn::Set(kEight, signs.row(row)[first / 8]), places);
      hn::Store(hn::IfThenElse(is_one, hn::Sub(one, twice), twice), kEight,
                columns.eight(first, row));
    }
  }
}

/// Writes the decisions in the strips of a block's columns.
inline void store_decisions(Strips& columns, size_t width, size_t height, Items rows) {
  for (size_t first = 0; first < width; first += 8) {
    for (size_t row = 0; row < height; ++row) {
      const auto entries = hn::Reverse(kEight, hn::Load(kEight, columns.eight(first, row)));
      rows.byte(row, first / 8) =
          static_cast<uint8_t>(lanes_of(kEight, hn::TestBit(entries, hn::Set(kEight, 1))));
    }
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
