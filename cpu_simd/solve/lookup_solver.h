// A binary code with at most 16 bits of parity is solved fastest by a table of all its syndromes. A
// gather looks up a word in each lane, and the rows of the errata are fields of the entries.
#pragma once

#include "along/syndrome_lookup.h"
#include "cpu_simd/vectors/vectors.h"
#include "decode/solver.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// It takes no erasures.
class LookupSolver final : public Solver {
 public:
  explicit LookupSolver(const along::SyndromeLookup& table) : table_(table) {}

  void find(const Problem& problem, Errata errata) override {
    const Items syndromes = problem.syndromes;
    const int t = table_.t, bits = table_.position_bits;
    const int32_t* const entries = table_.entries.data();
    const size_t high = table_.has_two_bytes ? syndromes.step : 0;
    const auto last_entry = hn::Set(kEntries, static_cast<int32_t>(table_.entries.size() - 1));
    const auto last_position = hn::Set(kEntries, (1 << bits) - 1), one = hn::Set(kEntries, 1);
    const auto offsets =
        hn::Mul(hn::Iota(kEntries, 0), hn::Set(kEntries, static_cast<int32_t>(syndromes.stride)));
    for (size_t first = 0, end = problem.count; first < end; first += hn::MaxLanes(kEntries)) {
      const uint8_t* const bytes = syndromes.item(first);
      const auto index =
          syndromes.stride == 1
              ? hn::Or(widen(bytes), hn::ShiftLeft<8>(widen(bytes + high)))
              : hn::GatherOffset(kEntries, reinterpret_cast<const int32_t*>(bytes), offsets);
      auto entry = hn::GatherIndex(kEntries, entries, hn::And(index, last_entry));
      const Errata words = errata.from(first);
      const auto count = hn::ShiftRight<along::SyndromeLookup::kCountShift>(entry);
      hn::StoreU(count, kEntries, &words.count());
      hn::StoreU(count, kEntries, &words.errors());
      for (int k = 0; k < t; ++k, entry = hn::ShiftRightSame(entry, bits)) {
        hn::StoreU(hn::And(entry, last_position), kEntries, &words.position(k));
        hn::StoreU(one, kEntries, &words.change(k));
      }
    }
  }

 private:
  static constexpr hn::ScalableTag<int32_t> kEntries{};

  HWY_INLINE static hn::Vec<decltype(kEntries)> widen(const uint8_t* bytes) {
    return hn::PromoteTo(kEntries,
                         hn::LoadU(hn::Rebind<uint8_t, hn::ScalableTag<int32_t>>(), bytes));
  }

  const along::SyndromeLookup& table_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
