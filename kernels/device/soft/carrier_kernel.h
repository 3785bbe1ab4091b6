// Weighs the words of a weak code against noise, with a window of them in each thread. The odds of
// a carrier run through a whole run, so each window also sums up what it does to them.
#pragma once

#include "evidence/carrier_rules.h"
#include "kernels/device/soft/values.h"

namespace hyperbms::kernels {

/// What some words make of the odds that reach them: they add a sum, within two bounds.
struct Passage {
  Odds sum = 0, low = -kChangeOdds, high = kChangeOdds;

  constexpr Odds operator()(Odds odds) const {
    return odds + sum < low ? low : odds + sum > high ? high : odds + sum;
  }
  /// The passage through these words, and then through those of another.
  [[nodiscard]] constexpr Passage then(Passage next) const {
    return {sum + next.sum, next(low), next(high)};
  }
  /// Whether the odds that reach the words no longer matter. The sum may then be anything.
  [[nodiscard]] constexpr bool is_settled() const { return low == high; }
};

struct WindowPassages {
  Passage forwards, backwards;
};

/// It is launched once for each step of a CarrierRun.
struct CarrierKernel {
  enum class Step { weigh, reconsider, conclude };

  Step step;
  CarrierRules rules;
  SoftRecords soft;
  uint32_t all_words, run_words;
  const int8_t* errors;
  const Steadiness* steadiness;
  Errata best;
  Odds *own, *earlier;
  const WindowPassages* found;  ///< for each thread, by the step before
  WindowPassages* passages;     ///< the same, by this step

  [[nodiscard]] size_t threads() const {
    return (all_words + size_t{run_words} - 1) / run_words * CarrierRules::windows_in(run_words);
  }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const auto most_windows = static_cast<uint32_t>(CarrierRules::windows_in(run_words));
    const uint32_t start = static_cast<uint32_t>(thread) / most_windows * run_words;
    const uint32_t window = static_cast<uint32_t>(thread) % most_windows;
    const uint32_t size = all_words - start < run_words ? all_words - start : run_words;
    const uint32_t first = window * CarrierRules::kWindow;
    if (first >= size) return;
    const uint32_t end =
        size - first < CarrierRules::kWindow ? size : first + CarrierRules::kWindow;

    const Words words{*this, start};
    const CarrierRun run(rules, words, errors + start, size, own + start, earlier + start);
    if (step == Step::weigh) {
      run.weigh(first, end);
    } else {
      const auto later = static_cast<uint32_t>(CarrierRules::windows_in(size)) - 1 - window;
      const Odds before = odds_from(found + thread, -1, window),
                 after = odds_from(found + thread, 1, later);
      if (step == Step::conclude) return run.conclude({first, end, before, after});
      if (!run.reconsider({first, end, before, after})) {
        passages[thread] = found[thread];
        return;
      }
    }
    WindowPassages sum;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t word = start + first; word < start + end; ++word) {
      const Passage one{own[word]};
      sum = {sum.forwards.then(one), one.then(sum.backwards)};
    }
    passages[thread] = sum;
  }

 private:
  /// What so many windows on one side of a window say, with the end of the run behind them.
  HYPERBMS_SHARED static Odds odds_from(const WindowPassages* window, int side, uint32_t count) {
    Passage way;
    HYPERBMS_KEEP_LOOP
    for (; count > 0 && !way.is_settled(); --count) {
      window += side;
      way = side < 0 ? window->forwards.then(way) : window->backwards.then(way);
    }
    return way(kEndOdds);
  }

  struct Words {
    [[nodiscard]] HYPERBMS_SHARED Steadiness steadiness(size_t word) const {
      return kernel.steadiness[start + word];
    }
    [[nodiscard]] HYPERBMS_SHARED double evidence(size_t word) const {
      const WordMagnitudes magnitudes(kernel.soft, static_cast<uint32_t>(start + word));
      return kernel.rules.soft_evidence(
          magnitudes, cost_of_changes(each_change(kernel.best.from(start + word)), magnitudes));
    }
    HYPERBMS_SHARED void refuse(size_t word) const { kernel.best.from(start + word).fail(); }

    const CarrierKernel& kernel;
    uint32_t start;
  };
};

}  // namespace hyperbms::kernels
