// The oracle of the kernels in trellis.h: a state and a value at a time.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "soft/trellis.h"

namespace hyperbms::trellis {

inline void set_levels_one_by_one(SoftValues values, size_t blocks, int8_t* levels) {
  for (size_t first = 0; first < blocks * kLevelBlock; first += kLevelBlock) {
    uint32_t sum = 0, count = 0;
    for (size_t k = first; k < first + kLevelBlock; ++k) {
      sum += std::bit_cast<uint32_t>(values.magnitude(k)) >> 8;
      count += values.magnitude(k) > 0 ? 1 : 0;
    }
    const float scale = level_scale(sum, count);
    for (size_t k = first; k < first + kLevelBlock; ++k) {
      const auto level =
          static_cast<int>(std::clamp<float>(values.magnitude(k) * scale + 0.5F, 1, kMaxLevel));
      levels[k] = static_cast<int8_t>(values[k] > 0 ? level : values[k] < 0 ? -level : 0);
    }
  }
}

class ScalarViterbi final : public Viterbi {
 public:
  void decode(const Job& job, uint8_t* bits) override {
    for (size_t window = 0; window < job.windows; ++window)
      decode_window(job, static_cast<ptrdiff_t>(window * kWindow - kRunUp),
                    bits + window * kWindow / 8);
  }

 private:
  using Keys = std::array<int, kStates>;

  static Keys after_step(const Job& job, ptrdiff_t step, const Keys& before) {
    const int8_t* const pair = job.levels + 2 * step;
    const std::array<int, 2> levels = {pair[job.swaps ? 1 : 0],
                                       pair[job.swaps ? 0 : 1] * (job.inverts ? -1 : 1)};
    const auto with_cost = [](int key, int cost) {
      return std::min(key + cost * int{kStates}, int{INT16_MAX});
    };
    Keys after;
    after.fill(INT16_MAX);
    for (unsigned bits = 0; bits < 2 * kStates; ++bits) {
      int cost = 0;
      for (size_t k = 0; k < 2; ++k)
        cost += std::max((symbols_of(bits) >> k & 1) != 0 ? levels[k] : -levels[k], 0);
      const unsigned result = (job.differences ? bits ^ bits >> 1 : bits) & 1;
      if (job.pins != nullptr) cost += job.pins[2 * step + 1 - result] * kPinCost;
      after[bits % kStates] = std::min(after[bits % kStates], with_cost(before[bits >> 1], cost));
    }
    return after;
  }

  void decode_window(const Job& job, ptrdiff_t step, uint8_t* bits) {
    Keys keys{};
    for (Keys& at_end : rounds_) {
      const int least = std::ranges::min(keys) & -int{kStates};
      for (int state = 0; state < int{kStates}; ++state)
        keys[state] = (keys[state] & -int{kStates}) - least + kLeastKey + state;
      for (size_t k = 0; k < kRound; ++k) keys = after_step(job, step++, keys);
      at_end = keys;
    }
    std::array<uint8_t, kRounds> states;
    size_t state = std::ranges::min_element(keys, {}, [](int key) { return key & -int{kStates}; }) -
                   keys.begin();
    for (size_t round = kRounds; round-- > 0; state = rounds_[round][state] & (kStates - 1))
      states[round] = state;
    write_window(&states[kRunUp / kRound - 1], job.differences, bits);
  }

  std::vector<Keys> rounds_ = std::vector<Keys>(kRounds);
};

}  // namespace hyperbms::trellis
