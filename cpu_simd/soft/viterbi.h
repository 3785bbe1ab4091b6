// The kernels of soft/trellis.h. Each lane has a window, so a vector is one state of many, and no
// step moves anything between lanes.
#pragma once

#include <memory>

#include "cpu_simd/soft/beliefs.h"
#include "soft/trellis.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <size_t kValueBytes>
HWY_INLINE void set_block_of_levels(const uint8_t* values, int8_t* levels) {
  const hn::Rebind<int8_t, decltype(kFloats)> narrow;
  const auto zero = hn::Zero(kFloats);
  const auto load = [&](size_t at) HWY_ATTR {
    if constexpr (kValueBytes == sizeof(float))
      return load_floats(kFloats, values + at * kValueBytes);
    else
      return hn::ConvertTo(
          kFloats, hn::PromoteTo(kIntegers,
                                 hn::LoadU(narrow, reinterpret_cast<const int8_t*>(values) + at)));
  };
  auto sums = hn::Zero(kIntegers), counts = sums;
  for (size_t at = 0; at < trellis::kLevelBlock; at += kFloatLanes) {
    const auto size = hn::Abs(load(at));
    const auto is_some = hn::RebindMask(kIntegers, size > zero);
    sums += hn::IfThenElseZero(is_some, hn::ShiftRight<8>(hn::BitCast(
                                            kIntegers, hn::Min(size, hn::Set(kFloats, FLT_MAX)))));
    counts -= hn::VecFromMask(kIntegers, is_some);
  }
  const auto total = [](auto lanes) HWY_ATTR {
    return static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(kIntegers, lanes)));
  };
  const auto scale = hn::Set(kFloats, trellis::level_scale(total(sums), total(counts)));
  for (size_t at = 0; at < trellis::kLevelBlock; at += kFloatLanes) {
    const auto value = load(at), size = hn::Min(hn::Abs(value), hn::Set(kFloats, FLT_MAX));
    const auto level = hn::Min(hn::Max(size * scale + hn::Set(kFloats, 0.5F), hn::Set(kFloats, 1)),
                               hn::Set(kFloats, trellis::kMaxLevel));
    const auto with_sign =
        hn::IfThenElseZero(hn::Abs(value) > zero, hn::CopySignToAbs(level, value));
    hn::StoreU(hn::DemoteTo(narrow, hn::ConvertTo(kIntegers, with_sign)), narrow, levels + at);
  }
}

inline void set_levels(SoftValues values, size_t blocks, int8_t* levels) {
  for (size_t first = 0; first < blocks * trellis::kLevelBlock; first += trellis::kLevelBlock) {
    const uint8_t* const block = values.from(first).data;
    values.are_floats() ? set_block_of_levels<sizeof(float)>(block, levels + first)
                        : set_block_of_levels<1>(block, levels + first);
  }
}

class VectorViterbi final : public trellis::Viterbi {
 public:
  void decode(const trellis::Job& job, uint8_t* bits) override {
    for (size_t first = 0; first < job.windows; first += kLines) {
      const size_t count = std::min(kLines, job.windows - first);
      const auto start = 2 * static_cast<ptrdiff_t>(first * kWindow - trellis::kRunUp);
      transpose(job.levels + start, count, levels_.get());
      if (job.pins != nullptr) transpose(job.pins + start, count, pins_.get());
      job.pins != nullptr ? advance<true>(job) : advance<false>(job);
      trace_back(count, job.differences, bits + first * kWindow / 8);
    }
  }

 private:
  static constexpr size_t kStates = trellis::kStates, kRound = trellis::kRound,
                          kRounds = trellis::kRounds;
  static constexpr size_t kWindow = trellis::kWindow, kSteps = kRounds * kRound;
  /// Eight states pass through three steps among themselves, and so stay in registers meanwhile.
  static constexpr size_t kGroup = 8, kHalfRound = 3;

  /// The costs of one step: by its two symbols, and by its result where that is pinned.
  struct Costs {
    Shorts symbols[4], pins[2];
  };

  /// Gives each step a vector with the two bytes of each window. Lanes with no window repeat the
  /// last.
  static void transpose(const int8_t* pairs, size_t windows, LineSlot* steps) {
    constexpr size_t kAtOnce = 4;
    for (size_t lane = 0; lane < kLines; ++lane) {
      const int8_t* const from = pairs + 2 * kWindow * std::min(lane, windows - 1);
      for (size_t step = 0; step < kSteps; step += kAtOnce)
        std::memcpy(reinterpret_cast<uint8_t*>(&steps[step]) + 2 * kAtOnce * lane, from + 2 * step,
                    2 * kAtOnce);
    }
    for (LineSlot* four = steps; four < steps + kSteps; four += kAtOnce) {
      Shorts a, b, c, d;
      hn::LoadInterleaved4(kShorts, reinterpret_cast<const int16_t*>(four), a, b, c, d);
      write(four[0], a), write(four[1], b), write(four[2], c), write(four[3], d);
    }
  }

  template <bool kPinned>
  HWY_INLINE void set_costs(const trellis::Job& job, size_t step, Costs& costs) const {
    const auto low = [](Shorts pair) HWY_ATTR { return hn::ShiftRight<8>(hn::ShiftLeft<8>(pair)); };
    const auto high = [](Shorts pair) HWY_ATTR { return hn::ShiftRight<8>(pair); };
    const Shorts pair = read(levels_[step]), zero = hn::Zero(kShorts);
    const Shorts first = hn::ShiftLeft<kRound>(job.swaps ? high(pair) : low(pair));
    const Shorts other = hn::ShiftLeft<kRound>(job.swaps ? low(pair) : high(pair));
    const Shorts second = job.inverts ? zero - other : other;
    HYPERBMS_UNROLL_VECTORS
    for (size_t sent = 0; sent < 4; ++sent)
      costs.symbols[sent] = hn::Max(sent % 2 != 0 ? first : zero - first, zero) +
                            hn::Max(sent / 2 != 0 ? second : zero - second, zero);
    if constexpr (kPinned) {
      const Shorts pins = read(pins_[step]), cost = hn::Set(kShorts, trellis::kPinCost * kStates);
      costs.pins[0] = high(pins) * cost, costs.pins[1] = low(pins) * cost;
    }
  }

  /// Takes the states `group + 8 k` to the states `8 group + k`.
  template <bool kPinned>
  HWY_INLINE static void take_half_round(size_t group, const Costs* costs, bool differences,
                                         Shorts (&keys)[kGroup]) {
    // The code is linear, so the group's bits only add a constant to the symbols of each branch.
    static constexpr auto kOfGroup = [] {
      std::array<std::array<uint8_t, kHalfRound>, kGroup> table{};
      for (unsigned bits = 0; bits < kGroup; ++bits) {
        for (unsigned step = 0; step < kHalfRound; ++step)
          table[bits][step] = trellis::symbols_of(bits << (step + 1));
      }
      return table;
    }();
    HYPERBMS_UNROLL_VECTORS
    for (unsigned step = 0; step < kHalfRound; ++step) {
      Shorts next[kGroup];
      HYPERBMS_UNROLL_VECTORS
      for (unsigned k = 0; k < kGroup / 2; ++k) {
        const unsigned state = k >> step << (kHalfRound + step) | (k & ((1U << step) - 1));
        const unsigned sent = trellis::symbols_of(state << 1) ^ kOfGroup[group][step];
        // Both generators have the oldest bit and the newest, so either one inverts both symbols.
        const Shorts same = costs[step].symbols[sent], other = costs[step].symbols[sent ^ 3];
        const Shorts from_zero = keys[k], from_one = keys[k + kGroup / 2];
        next[2 * k] = hn::Min(hn::SaturatedAdd(from_zero, same), hn::SaturatedAdd(from_one, other));
        next[2 * k + 1] =
            hn::Min(hn::SaturatedAdd(from_zero, other), hn::SaturatedAdd(from_one, same));
      }
      HYPERBMS_UNROLL_VECTORS
      for (unsigned k = 0; k < kGroup; ++k) {
        const size_t before = differences ? (step == 0 ? group : k >> 1) : 0;
        keys[k] = kPinned ? hn::SaturatedAdd(next[k], costs[step].pins[(k ^ before) & 1]) : next[k];
      }
    }
  }

  template <bool kPinned>
  HWY_NOINLINE void advance(const trellis::Job& job) {
    const Shorts cost_bits = hn::Set(kShorts, -int{kStates});
    LineSlot halfway[kStates];
    Shorts least = hn::Zero(kShorts);
    std::fill_n(keys_.get(), kStates, LineSlot{});
    for (size_t round = 0; round < kRounds; ++round) {
      const LineSlot* const before = &keys_[round * kStates];
      LineSlot* const after = &keys_[(round + 1) * kStates];
      Costs costs[kRound];
      for (size_t step = 0; step < kRound; ++step)
        set_costs<kPinned>(job, round * kRound + step, costs[step]);
      Shorts keys[kGroup];
      Shorts offset = hn::Set(kShorts, trellis::kLeastKey) - (least & cost_bits);
      for (size_t group = 0; group < kGroup; ++group, offset += hn::Set(kShorts, 1)) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kGroup; ++k)
          keys[k] = (read(before[group + kGroup * k]) & cost_bits) +
                    (offset + hn::Set(kShorts, static_cast<int16_t>(kGroup * k)));
        take_half_round<kPinned>(group, costs, job.differences, keys);
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kGroup; ++k) write(halfway[kGroup * group + k], keys[k]);
      }
      least = hn::Set(kShorts, INT16_MAX);
      for (size_t group = 0; group < kGroup; ++group) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kGroup; ++k) keys[k] = read(halfway[group + kGroup * k]);
        take_half_round<kPinned>(group, costs + kHalfRound, job.differences, keys);
        Shorts own = keys[0];
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kGroup; ++k)
          write(after[kGroup * group + k], keys[k]), own = hn::Min(own, keys[k]);
        least = hn::Min(least, own);
      }
    }
  }

  /// The lanes go together, since each load waits for the one before it in its own.
  void trace_back(size_t windows, bool differences, uint8_t* bits) const {
    constexpr size_t kFirstRound = trellis::kRunUp / kRound - 1;
    Shorts best = hn::Set(kShorts, INT16_MAX);
    for (size_t state = 0; state < kStates; ++state) {
      const Shorts cost = read(keys_[kRounds * kStates + state]) & hn::Set(kShorts, -int{kStates});
      best = hn::Min(best, cost + hn::Set(kShorts, static_cast<int16_t>(state)));
    }
    uint8_t states[kLines][kRounds];
    HWY_ALIGN int16_t keys[kLines];
    hn::Store(best, kShorts, keys);
    for (size_t round = kRounds; round-- > kFirstRound;) {
      const auto* const at_end = reinterpret_cast<const int16_t*>(&keys_[(round + 1) * kStates]);
      for (size_t lane = 0; lane < windows; ++lane) {
        const size_t state = states[lane][round] = keys[lane] & (kStates - 1);
        keys[lane] = at_end[state * kLines + lane];
      }
    }
    for (size_t lane = 0; lane < windows; ++lane)
      trellis::write_window(&states[lane][kFirstRound], differences, bits + lane * kWindow / 8);
  }

  std::unique_ptr<LineSlot[]> levels_{new LineSlot[kSteps]}, pins_{new LineSlot[kSteps]};
  std::unique_ptr<LineSlot[]> keys_{
      new LineSlot[(kRounds + 1) * kStates]};  // at the start, and after each round
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
