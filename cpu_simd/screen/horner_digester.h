// Digests a word with one row to its syndrome. For each check, Horner's rule runs in every lane on
// every kWidth-th symbol. Then the upper half of the lanes is weighed and added to the lower, until
// one is left.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "along/word_map.h"
#include "cpu_simd/screen/records.h"
#include "cpu_simd/vectors/blocks.h"
#include "cpu_simd/vectors/byte_map.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class HornerDigester {
 public:
  static constexpr size_t kMinPart = 16;

  HornerDigester(const along::WordMap& all, const along::HornerMap& map)
      : all_(all),
        map_(map),
        vectors_((all.placement->n() + kWidth - 1) / kWidth),
        symbols_(2 * vectors_ + 1),
        elements_(2 * vectors_),
        values_(all.syndrome->code().checks().size()) {}

  HWY_NOINLINE void digest(const Records& records, size_t index, Digests out) {
    const int bits = all_.syndrome->code().field().degree();
    for (size_t record = 0; record < records.count; ++record) {
      pick_symbols(records[record], index);
      bits <= 8 ? evaluate<2>() : bits <= 12 && !kHasGfni ? evaluate<3>() : evaluate<4>();
      all_.syndrome->pack(values_, out.bytes(record));
    }
  }

 private:
  using Matrix = ByteMap<>::Matrix;
  static constexpr size_t kChains = along::HornerMap::kChains;

  /// A vector of elements, as their low and their high bytes.
  struct Planes {
#if HWY_TARGET == HWY_NEON
    // Here a constructor that the compiler writes would lack the target of the vectors' own.
    HWY_INLINE Planes() : Planes(hn::Zero(kBytes), hn::Zero(kBytes)) {}
    HWY_INLINE Planes(Bytes low_bytes, Bytes high_bytes) : low(low_bytes), high(high_bytes) {}
#endif
    Bytes low, high;
  };

  HWY_INLINE void pick_symbols(const Parts& parts, size_t index) {
    const hn::Full128<uint16_t> eight;
    auto* const symbols = reinterpret_cast<uint16_t*>(symbols_.data());
    const Placement& placement = *all_.placement;
    // Another word of a frame may have left symbols where this one stores none.
    if (map_.words.size() > 1) std::fill(symbols_.begin(), symbols_.end(), Slot{});
    const along::HornerMap::Picking* const pickings = map_.pickings.data();
    const auto spare_bits = static_cast<int>(16 - placement.width());
    for (const auto [part, offset, position, picking] : map_.words[index].windows) {
      const auto pairs =
          hn::TableLookupBytesOr0(hn::LoadU(kSixteen, parts[part] + offset),
                                  hn::Load(kSixteen, pickings[picking].bytes.data()));
      const auto raised =
          hn::BitCast(eight, pairs) * hn::Load(eight, pickings[picking].factors.data());
      hn::StoreU(hn::ShiftRightSame(raised, spare_bits), eight, symbols + position);
    }
    const Record record{{const_cast<uint8_t*>(parts[0]), const_cast<uint8_t*>(parts[1])},
                        {1, 1},
                        placement.part_bytes(0)};
    for (const int32_t position : map_.words[index].unpicked)
      symbols[position] = placement.read(record, index, position);
  }

  /// x times a constant, plus `term`. An element has `kNibbles` nibbles.
  template <int kNibbles>
  HWY_INLINE static Planes times_plus(Planes x, const Matrix* factor, Planes term) {
    const ByteMap<> low(x.low);
    if constexpr (kNibbles == 2) return {low.add_image(term.low, factor[0]), term.high};
    const ByteMap<kNibbles == 3 ? 1 : 2> high(x.high);
    return {low.add_image(high.add_image(term.low, factor[1]), factor[0]),
            low.add_image(high.add_image(term.high, factor[3]), factor[2])};
  }

  /// Moves the lanes from kHalf to 2 kHalf down to the start.
  template <size_t kHalf, class Vector>
  HWY_INLINE static Vector upper(Vector x) {
    const hn::DFromV<Vector> tag;
    if constexpr (kHalf < 16) {
      return hn::ShiftRightBytes<kHalf>(tag, x);
    } else if constexpr (2 * kHalf == kWidth) {
      return hn::ConcatUpperUpper(tag, x, x);
    } else {
      return hn::SwapAdjacentBlocks(x);
    }
  }

  template <int kNibbles, size_t kHalf>
  HWY_INLINE static void fold(Planes (&sums)[kChains], const Matrix*& factor) {
    HYPERBMS_UNROLL_VECTORS
    for (Planes& sum : sums) {
      sum = times_plus<kNibbles>({upper<kHalf>(sum.low), upper<kHalf>(sum.high)}, factor, sum);
      factor += kNibbles == 2 ? 1 : 4;
    }
    if constexpr (kHalf > 1) fold<kNibbles, kHalf / 2>(sums, factor);
  }

  template <int kNibbles>
  HWY_NOINLINE void evaluate() {
    constexpr size_t kEach = kNibbles == 2 ? 1 : 4;
    const Matrix* factor = ByteMap<>::matrices(map_.factors);
    const Planes zero{hn::Zero(kBytes), hn::Zero(kBytes)};
    Slot* const elements = elements_.data();
    const size_t end = 2 * vectors_;
    for (size_t k = 0; k < end; k += 2) {
      const Bytes first = read(symbols_[k]), second = read(symbols_[k + 1]);
      const Planes element = times_plus<kNibbles>(
          {hn::ConcatEven(kBytes, second, first), hn::ConcatOdd(kBytes, second, first)}, factor,
          zero);
      write(elements[k], element.low), write(elements[k + 1], element.high);
    }
    factor += kEach;
    for (size_t first = 0; first < values_.size(); first += kChains) {
      Planes sums[kChains];
      HYPERBMS_UNROLL_VECTORS
      for (Planes& sum : sums) sum = {read(elements[end - 2]), read(elements[end - 1])};
      for (const Slot* next = elements + end - 2; next != elements; next -= 2) {
        const Planes term{read(next[-2]), read(next[-1])};
        HYPERBMS_UNROLL_VECTORS
        for (size_t c = 0; c < kChains; ++c)
          sums[c] = times_plus<kNibbles>(sums[c], factor + c * kEach, term);
      }
      factor += kChains * kEach;
      fold<kNibbles, kWidth / 2>(sums, factor);
      HYPERBMS_UNROLL_VECTORS
      for (size_t c = 0; c < kChains; ++c) {
        if (first + c < values_.size())
          values_[first + c] = hn::GetLane(sums[c].low) | hn::GetLane(sums[c].high) << 8;
      }
    }
  }

  const along::WordMap& all_;
  const along::HornerMap& map_;
  size_t vectors_;              // that the word's symbols fill
  std::vector<Slot> symbols_;   // 16 bits for each
  std::vector<Slot> elements_;  // the Planes of each vector
  std::vector<Element> values_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
