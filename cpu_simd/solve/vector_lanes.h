// What all lanes on vectors have in common: the syndromes of a group, with a word in each byte.
#pragma once

#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class VectorLanes {
 public:
  /// The tables of a Plan that take a seat to its erratum.
  enum class Table { columns, rows, symbols };

  void enter(lockstep::Stage stage) const {
    if (probe_ != nullptr) probe_->enter(stage);
  }
  [[nodiscard]] bool watched() const { return probe_ != nullptr && probe_->wants_footprints(); }

  template <class Value>
  HWY_INLINE static const Value& at(const Value* array, int /*size*/, int index) {
    return array[index];
  }

  bool can_set_aside = false;
  std::vector<uint16_t> aside;  ///< the lanes of this group that have been given up

 protected:
  /// For groups of this many vectors of words.
  VectorLanes(const SolverTables& tables, size_t vectors)
      : pitch_((tables.syndrome.bytes() + kBlock - 1) / kBlock * kBlock),
        bytes_(tables.syndrome.bytes()),
        slots_(vectors * pitch_) {
    aside.reserve(vectors * kWidth);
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
  size_t pitch_, bytes_;
  std::vector<Slot> slots_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
