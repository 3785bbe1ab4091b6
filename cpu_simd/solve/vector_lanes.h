// What all lanes on vectors have in common: the syndromes of a group, with a word in each byte.
#pragma once

#include <utility>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class VectorLanes {
 public:
  /// The tables of a Plan that take a seat to its erratum.
  enum class Table { columns, rows, symbols };

  /// Lanes that find the roots of several groups together have more, and `finish_roots`.
  static constexpr size_t kGroups = 1;

  /// The probe hears once of a stage that several groups go through in turn.
  void enter(lockstep::Stage stage) {
    if (probe_ != nullptr && std::exchange(stage_, stage) != stage) probe_->enter(stage);
  }
  [[nodiscard]] bool watched() const { return probe_ != nullptr && probe_->wants_footprints(); }

  template <class Value>
  HWY_INLINE static const Value& at(const Value* array, int /*size*/, int index) {
    return array[index];
  }

  size_t first_lane = 0;  ///< where this group starts among those, as the probe counts
  bool can_set_aside = false;
  std::vector<uint16_t> aside;  ///< the lanes of this group that have been given up

 protected:
  /// A group has this many vectors of words.
  VectorLanes(const SolverTables& tables, size_t vectors)
      : seat_plan_(tables.plan),
        pitch_((tables.syndrome.bytes() + kBlock - 1) / kBlock * kBlock),
        bytes_(tables.syndrome.bytes()),
        slots_(vectors * pitch_) {
    aside.reserve(vectors * kWidth);
    const lockstep::Plan& plan = tables.plan;
    elements_ = std::min(plan.units + 1, 256U);
    for (unsigned x = 1; x < elements_; ++x) {
      meanings_[0][x] = std::max(plan.column_of_y[x] + 1, 0);
      meanings_[1][x] = std::max(plan.row_of_x[x] + 1, 0);
      meanings_[2][x] = plan.symbol_of_element[x];
      symbols_are_elements_ &= meanings_[2][x] == x;
    }
  }

  /// Writes the entry of a table for each of a vector of elements, in a field that bytes hold.
  HWY_INLINE void look_up(Table table, Bytes elements, int32_t* entries) const {
    const Bytes zero = hn::Zero(kBytes);
    const Bytes found = table == Table::symbols && symbols_are_elements_
                            ? elements
                            : meanings_of(elements, meanings_[static_cast<size_t>(table)]);
    // A row or a column is one less than was found, and a root off the axis is two less.
    const Bytes off_axis = hn::VecFromMask(kBytes, hn::AndNot(elements == zero, found == zero));
    Slot meanings, excess;
    write(meanings, found);
    write(excess, table == Table::symbols ? zero : hn::Set(kBytes, 1) - off_axis);
    const hn::ScalableTag<int32_t> wide;
    const hn::Rebind<uint8_t, decltype(wide)> narrow;
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kWidth; k += hn::MaxLanes(wide)) {
      hn::StoreU(hn::PromoteTo(wide, hn::Load(narrow, meanings.bytes + k)) -
                     hn::PromoteTo(wide, hn::Load(narrow, excess.bytes + k)),
                 wide, entries + k);
    }
  }

  /// Writes the entry of a table for each of some elements of any field.
  HWY_INLINE void look_up(Table table, const uint16_t* elements, size_t count,
                          int32_t* entries) const {
    const auto copy_from = [&](const auto* all) {
      _Pragma("GCC unroll 8") for (size_t lane = 0; lane < count; ++lane) entries[lane] =
          all[elements[lane]];
    };
    const lockstep::Plan& plan = seat_plan_;
    table == Table::symbols ? copy_from(plan.symbol_of_element)
                            : copy_from(table == Table::rows ? plan.row_of_x : plan.column_of_y);
  }

  /// These two go between the low and high bytes of a vector of lanes, and their values.
  HWY_INLINE static void join_bytes(const Slot& low, const Slot& high, uint16_t* values) {
    const hn::ScalableTag<uint16_t> wide;
    const hn::Rebind<uint8_t, decltype(wide)> narrow;
    for (const size_t lane : {size_t{0}, kWidth / 2}) {
      const auto upper = hn::ShiftLeft<8>(hn::PromoteTo(wide, hn::Load(narrow, high.bytes + lane)));
      hn::StoreU(hn::PromoteTo(wide, hn::Load(narrow, low.bytes + lane)) | upper, wide,
                 values + lane);
    }
  }
  HWY_INLINE static Bytes byte_of(const uint16_t* values, size_t half) {
    const auto* const bytes = reinterpret_cast<const uint8_t*>(values);
    const Bytes first = hn::LoadU(kBytes, bytes), second = hn::LoadU(kBytes, bytes + kWidth);
    return half == 0 ? hn::ConcatEven(kBytes, second, first) : hn::ConcatOdd(kBytes, second, first);
  }

  /// The lanes past the last word get zeros, and need no work.
  HWY_NOINLINE void load(const Problem& problem) {
    probe_ = problem.probe;
    aside.clear();
    const size_t bytes = bytes_, count = problem.count;
    for (size_t first = 0, at = 0; at < slots_.size(); first += kWidth, at += pitch_) {
      Slot* const slots = &slots_[at];
      const Items words = problem.syndromes.from(std::min(first, count));
      const Bytes used = hn::VecFromMask(
          kBytes, hn::FirstN(kBytes, std::min(count - std::min(first, count), kWidth)));
      if (words.stride == 1) {
        for (size_t b = 0; b < bytes; ++b)
          write(slots[b], used & hn::LoadU(kBytes, &words.byte(0, b)));
        continue;
      }
      for (size_t b = 0; first < count && b < bytes; b += kBlock)
        words_to_slots(words.data + b, words.stride, slots + b);
      for (size_t b = 0; first + kWidth > count && b < bytes; ++b)
        write(slots[b], used & read(slots[b]));
    }
  }

  [[nodiscard]] HWY_INLINE Bytes syndrome_byte(size_t vector, size_t byte) const {
    return read(slots_[vector * pitch_ + byte]);
  }

  lockstep::Probe* probe_ = nullptr;

 private:
  [[nodiscard]] HWY_INLINE Bytes meanings_of(Bytes elements, const uint8_t* table) const {
#if HYPERBMS_GFNI == 1 && HWY_TARGET == HWY_AVX3
    // These CPUs have VBMI too, which looks up 128 bytes at once.
    Bytes halves[2];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& half : halves) {
      half = hn::LoadU(kBytes, table);
      asm("vpermt2b %2, %1, %0"
          : "+v"(half.raw)
          : "v"(elements.raw), "v"(hn::LoadU(kBytes, table + 64).raw));
      table += 128;
    }
    return hn::IfThenElse(hn::TestBit(elements, hn::Set(kBytes, 0x80)), halves[1], halves[0]);
#else
    // Each shuffle takes the elements with one high nibble, and gives zero for the others.
    constexpr bool kIgnoresHighBits = HWY_TARGET != HWY_NEON && HWY_TARGET != HWY_EMU128;
    Bytes found = hn::Zero(kBytes);
    for (size_t first = 0; first < elements_; first += 16, elements -= hn::Set(kBytes, 16)) {
      Bytes index = hn::SaturatedAdd(elements, hn::Set(kBytes, 0x70));
      if (!kIgnoresHighBits) index &= hn::Set(kBytes, 0x8f);
      found |= hn::TableLookupBytesOr0(hn::LoadDup128(kBytes, table + first), index);
    }
    return found;
#endif
  }

  /// Each Table takes an element to one more than its column or row, to its symbol, or to zero.
  alignas(16) uint8_t meanings_[3][256] = {};
  lockstep::Stage stage_ = lockstep::Stage::syndromes;
  unsigned elements_;
  bool symbols_are_elements_ = true;
  const lockstep::Plan& seat_plan_;
  size_t pitch_, bytes_;
  std::vector<Slot> slots_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
