// Chase's second algorithm (D. Chase, IEEE Trans. Inform. Theory 18(1), 1972). A *trial* flips some
// of a word's least reliable bits, and a solver makes a *candidate* of it. The candidate wins whose
// changed bits have the least sum of magnitudes, its *cost*.
//
// A trial's syndrome is the word's plus a few columns of the parity-check matrix, so no trial reads
// the word, and the trials of many words fill the solver's lanes together. This file has the rules
// for one word, which the CPU and the GPU share.
#pragma once

#include "base/portable_math.h"
#include "code/errata.h"

namespace hyperbms {

/// The cost of some changes. `for_each(take)` calls `take(position, change)` on each of them, and
/// `magnitude(position, bit)` gives that of the bit with the weight 2^bit.
template <class ForEach, class Magnitude>
HYPERBMS_SHARED double cost_of_changes(ForEach for_each, const Magnitude& magnitude) {
  return orderless_sum([&](auto add) {
    for_each([&](int32_t position, unsigned change) {
      HYPERBMS_KEEP_LOOP
      for (; change != 0; change &= change - 1) add(magnitude(position, lowest_bit_index(change)));
    });
  });
}

/// Gives errata as the `for_each` of that.
HYPERBMS_SHARED auto each_change(Errata errata) {
  return [errata](auto take) {
    HYPERBMS_KEEP_LOOP
    for (int k = 0, count = errata.count(); k < count; ++k)
      take(errata.position(k), errata.change(k));
  };
}

/// What Chase knows of a code and the options.
struct ChaseRules {
  static constexpr int kMaxFlips = 10;

  int t, distance, flips;
  int max_changes;
  double max_cost;  ///< in mean magnitudes; negative if there is none

  /// Whether a word with so many errors, or kFailed, needs a Contest. A candidate lies within t +
  /// flips of the word, so mostly no other can be far enough from its hard decoding.
  [[nodiscard]] constexpr bool is_contested(int errors) const {
    return errors == kFailed || errors + t + flips >= distance || max_cost >= 0;
  }
};

/// A word whose hard decoding may not be its best. A *pattern* has a bit for each flip.
struct Contest {
  struct Flip {
    int32_t position;
    unsigned change;
    double cost;
  };
  /// A trial finds another codeword than the hard one only if it flips enough bits outside the
  /// symbols that that one changes.
  struct Sieve {
    uint32_t outside;
    int needed;

    [[nodiscard]] HYPERBMS_SHARED bool passes(uint32_t pattern) const {
      return needed <= 0 || count_ones(pattern & outside) >= needed;
    }
  };

  Errata best;
  double cost;  ///< of the best; infinite if it has failed
  double limit;
  int flips;
  Flip least[ChaseRules::kMaxFlips];  ///< the least reliable bit first

  /// The patterns that are worth a trial, while the best is the hard decoding. None is if the sieve
  /// does not pass that of all flips.
  [[nodiscard]] HYPERBMS_SHARED Sieve sieve(const ChaseRules& rules) const {
    constexpr Sieve kShut{0, 1};
    if (flips == 0) return kShut;
    Sieve open{(1U << flips) - 1, 0};
    if (best.count() == kFailed) return open;
    each_change(best)([&](int32_t position, unsigned /*change*/) {
      HYPERBMS_KEEP_LOOP
      for (int flip = 0; flip < flips; ++flip)
        open.outside &= ~((least[flip].position == position ? 1U : 0U) << flip);
    });
    open.needed = rules.distance - rules.t - best.count();
    return open.passes(open.outside) && !is_proved_best(rules, open.outside) ? open : kShut;
  }

  /// Takes what the solver has found for a trial whose flips cost so much. The patterns must come
  /// in rising order, since of two candidates with one cost the first wins.
  template <class Magnitude>
  HYPERBMS_SHARED void consider(uint32_t pattern, double flipped, Errata found,
                                const Magnitude& magnitude) {
    const double total = flipped + cost_of_changes(each_change(found), magnitude);
    if (total >= cost || changes_a_flip(found)) return;
    cost = total;
    int count = 0;
    each_change(found)([&](int32_t at, int32_t change) { best.set(count++, at, change); });
    HYPERBMS_KEEP_LOOP
    for (; pattern != 0; pattern &= pattern - 1) {
      const Flip& flip = least[lowest_bit_index(pattern)];
      int k = 0;
      HYPERBMS_KEEP_LOOP
      while (k < count && best.position(k) != flip.position) ++k;
      if (k == count) best.set(count++, flip.position, 0);
      best.change(k) ^= static_cast<int32_t>(flip.change);
    }
    best.set_errors(count);
  }

 private:
  /// Any other codeword changes a bit in so many symbols that the hard decoding leaves alone, and
  /// costs at least the least of those.
  [[nodiscard]] HYPERBMS_SHARED bool is_proved_best(const ChaseRules& rules,
                                                    uint32_t outside) const {
    double bound = 0;
    HYPERBMS_KEEP_LOOP
    for (int wanted = rules.distance - best.count(); wanted > 0; --wanted, outside &= outside - 1)
      bound += least[outside != 0 ? lowest_bit_index(outside) : flips - 1].cost;
    return cost < bound;
  }

  /// If the solver changes one of the least reliable bits, another trial has the same candidate.
  [[nodiscard]] HYPERBMS_SHARED bool changes_a_flip(Errata found) const {
    bool changes = false;
    each_change(found)([&](int32_t position, unsigned change) {
      HYPERBMS_KEEP_LOOP
      for (int flip = 0; flip < flips; ++flip)
        changes |= least[flip].position == position && (least[flip].change & change) != 0;
    });
    return changes;
  }
};

}  // namespace hyperbms
