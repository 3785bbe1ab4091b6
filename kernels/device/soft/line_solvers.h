// The solvers for the lines of a product, each of which runs in the thread that has the line. A
// short syndrome is looked up in a table, and any other goes through the lockstep decoder.
#pragma once

#include "kernels/device/solve_kernel.h"

namespace hyperbms::kernels {

/// Up to 32 kWords bits, in registers.
template <int kWords>
struct BitString {
  uint32_t words[kWords];

  /// Adds the string in a table where `mask` has ones.
  HYPERBMS_SHARED void add(const uint32_t* table, int index, uint32_t mask = ~0U) {
    HYPERBMS_UNROLL
    for (int k = 0; k < kWords; ++k) words[k] ^= load_word(table + index * kWords + k) & mask;
  }
  HYPERBMS_SHARED friend BitString operator^(BitString a, const BitString& b) {
    HYPERBMS_UNROLL
    for (int k = 0; k < kWords; ++k) a.words[k] ^= b.words[k];
    return a;
  }
  [[nodiscard]] HYPERBMS_SHARED bool is_zero() const {
    uint32_t any = 0;
    HYPERBMS_UNROLL
    for (int k = 0; k < kWords; ++k) any |= words[k];
    return any == 0;
  }
  /// The syndrome of an extended line has its weight there.
  [[nodiscard]] HYPERBMS_SHARED uint32_t top_bit() const { return words[kWords - 1] >> 31; }

  static constexpr int kSize = kWords;
};

/// The lines of one direction.
struct LineCode {
  static constexpr uint32_t kMaxLength = 256;

  uint32_t n, base_n, lines;
  uint32_t flips;
  int t;
  int largest_key_magnitude;
  const uint32_t* columns;  ///< of the parity-check matrix, as the solver's Syndromes
  const uint32_t* table;    ///< for a TableSolver
  struct Lockstep {
    lockstep::Plan plan;
    LookupTables tables;
  };
  const Lockstep* lockstep;  ///< for a LockstepSolver

  /// Two positions follow those of a line. The first has no magnitude, and fills an empty seat. The
  /// second is too sure for any candidate to change, and stands for a failure.
  [[nodiscard]] constexpr uint32_t spare() const { return n; }
  [[nodiscard]] constexpr uint32_t forbidden() const { return n + 1; }
};

/// An entry of its table has kSeats positions of 10 bits, and their number in the top two.
template <int kSeats>
class TableSolver {
 public:
  static constexpr int kMaxSyndromeBits = 21, kSeatBits = 10, kCountShift = 30;
  using Syndrome = BitString<1>;

  struct Found {
    uint32_t entry;

    [[nodiscard]] HYPERBMS_SHARED uint32_t count() const { return entry >> kCountShift; }
    [[nodiscard]] HYPERBMS_SHARED uint32_t at(int seat) const {
      return entry >> seat * kSeatBits & ((1U << kSeatBits) - 1);
    }
    template <class Visit>
    HYPERBMS_SHARED void for_each(Visit visit) const {
      HYPERBMS_UNROLL
      for (int seat = 0; seat < kSeats; ++seat) visit(at(seat));
    }
    /// Calls `visit(position, differs)` on the positions that only one of two has, and perhaps on
    /// others.
    template <class Visit>
    HYPERBMS_SHARED void for_each_difference(Found other, Visit visit) const {
      const auto visit_beside = [&](Found those) {
        return [&visit, those](uint32_t position) {
          bool differs = true;
          those.for_each([&](uint32_t theirs) { differs &= theirs != position; });
          visit(position, differs);
        };
      };
      for_each(visit_beside(other));
      other.for_each(visit_beside(*this));
    }
  };

  HYPERBMS_SHARED TableSolver(const LineCode& code, WarpArray /*memory*/) : table_(code.table) {}

  /// It changes nothing.
  [[nodiscard]] HYPERBMS_SHARED Found none() const { return find({}); }
  [[nodiscard]] HYPERBMS_SHARED Found find(Syndrome syndrome) const {
    return {load_word(table_ + (syndrome.words[0] & 0x7fffffff))};
  }

 private:
  const uint32_t* table_;
};

class LockstepSolver {
 public:
  using Syndrome = BitString<LineCode::kMaxLength / 32>;

  struct Found {
    BitString<LineCode::kMaxLength / 32 + 1> positions;

    [[nodiscard]] HYPERBMS_SHARED uint32_t count() const {
      uint32_t ones = 0;
      HYPERBMS_UNROLL
      for (const uint32_t word : positions.words) ones += count_ones(word);
      return ones;
    }
    HYPERBMS_SHARED void add(uint32_t position) {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < positions.kSize; ++k)
        positions.words[k] |= (k == position / 32 ? 1U : 0U) << position % 32;
    }
    template <class Visit>
    HYPERBMS_SHARED void for_each(Visit visit) const {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < positions.kSize; ++k) {
        HYPERBMS_KEEP_LOOP
        for (uint32_t rest = positions.words[k]; rest != 0; rest &= rest - 1)
          visit(32 * k + lowest_bit_index(rest));
      }
    }
    template <class Visit>
    HYPERBMS_SHARED void for_each_difference(const Found& other, Visit visit) const {
      Found{positions ^ other.positions}.for_each([&](uint32_t at) { visit(at, true); });
    }
  };

  /// The entries of a thread's memory. It starts with the syndromes of the warp.
  static constexpr int lane_size(const lockstep::Plan& plan) {
    return Syndrome::kSize + Solving::lane_size(plan, false, Shape::long_row);
  }

  HYPERBMS_SHARED LockstepSolver(const LineCode& code, WarpArray memory)
      : code_(code), memory_(memory) {}

  [[nodiscard]] HYPERBMS_SHARED static Found none() { return {}; }
  [[nodiscard]] HYPERBMS_SHARED Found find(Syndrome syndrome) const {
    using Lanes = Solving::Long;
    syndrome.words[Syndrome::kSize - 1] &= 0x7fffffff;
    Found found{};
    if (syndrome.is_zero()) return found;

    // The lanes read a syndrome as bytes that lie together.
    const size_t lane = reinterpret_cast<uintptr_t>(memory_.entries) / 4 % WarpArray::kStride;
    uint32_t* const packed = &memory_[0] - lane + lane * Syndrome::kSize;
    HYPERBMS_UNROLL
    for (int k = 0; k < Syndrome::kSize; ++k) packed[k] = syndrome.words[k];

    const auto& [plan, tables] = *code_.lockstep;
    const lockstep::Workspace<Lanes> work(memory_ + Syndrome::kSize, plan);
    const WarpArray room = work.y + lockstep::Workspace<Lanes>::size(plan, false);
    Lanes lanes(plan, tables, tables.shared_image, reinterpret_cast<const uint8_t*>(packed), room,
                false);
    lockstep::OneRow<Lanes, lockstep::StoredRow<Lanes>> decoder(
        {room + Solving::room_size(plan, false), plan.t});
    bool fails = lockstep::solve(lanes, plan, decoder, work) != 0;
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; !fails && seat < plan.t && work.y[seat] != 0; ++seat) {
      const int32_t position = plan.column_of_y[work.y[seat]];
      fails = position < 0;
      if (!fails) found.add(position);
    }
    if (fails) found.add(code_.forbidden());
    return found;
  }

 private:
  const LineCode& code_;
  WarpArray memory_;
};

}  // namespace hyperbms::kernels
