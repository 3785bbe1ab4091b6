// The rival of a word from soft values: noise. Under a weak code Chase finds a codeword near any
// values, and one word seldom tells which they were. Its neighbours do, since a carrier comes and
// goes in stretches. So the evidence of the words is added up along the run, each change between
// carrier and noise has a price, and a word stands if the best account of the run has it sent.
//
// The CPU and the GPU share these rules, so their arithmetic is all portable.
#pragma once

#include <cmath>

#include "base/portable_math.h"
#include "evidence/evidence.h"

namespace hyperbms {

constexpr bool is_measured(float magnitude) { return magnitude > 0 && magnitude < FLT_MAX; }

/// How far the magnitudes of a word are from those of noise. A carrier keeps them near their mean,
/// and the measure is the bits that this saves.
struct Steadiness {
  float bits;   ///< for each value
  float count;  ///< of the values

  /// The magnitudes are dealt into four piles in turn. `Floats` holds one pile, or all four.
  template <class Floats>
  struct Piles {
    /// Values count in units of the first that is measured, and far larger ones not at all, so no
    /// square overflows.
    HYPERBMS_SHARED explicit Piles(float first)
        : scale(1 / first < FLT_MAX ? 1 / first : FLT_MAX),
          limit(first * 0x1p40F < FLT_MAX ? first * 0x1p40F : FLT_MAX) {}

    HYPERBMS_SHARED void add(Floats some) {
      const Floats kept = some < limit ? some : 0, scaled = kept * scale;
      sum += scaled;
      squares += scaled * scaled;
      count += kept > 0 ? Floats{} + 1 : 0;
    }

    float scale, limit;
    Floats sum{}, squares{}, count{};
  };

  /// It takes the sums over the piles, from the first to the last.
  HYPERBMS_SHARED static Steadiness of(double sum, double squares, float count) {
    constexpr double kLeastSpread = 1e-4;
    const double spread = 1 - sum * sum / (count * squares);
    return {static_cast<float>(-portable_log2(spread > kLeastSpread ? spread : kLeastSpread) / 2),
            count};
  }
};

/// Bits of evidence in 256ths. Sums of integers can be split among threads and stay the same.
using Odds = int32_t;
constexpr Odds odds_of(double bits) {
  constexpr double kMost = 1024;
  return static_cast<Odds>(256 * (bits > kMost ? kMost : bits > -kMost ? bits : -kMost));
}

/// The price of a carrier that comes or goes. Each end of a run gives it half as much.
inline constexpr Odds kChangeOdds = odds_of(12), kEndOdds = kChangeOdds / 2;

/// What the words on one side of a word say for it is never worth more than a change of state.
constexpr Odds passed_on(Odds odds) {
  const Odds capped = odds < kChangeOdds ? odds : kChangeOdds;
  return capped > -kChangeOdds ? capped : -kChangeOdds;
}

/// What the judge knows of a code.
struct CarrierRules {
  /// The words of a run are weighed in *windows* of so many, which a GPU takes side by side.
  static constexpr uint32_t kWindow = 512;

  static constexpr size_t windows_in(size_t words) { return (words + kWindow - 1) / kWindow; }

  /// The evidence of a word whose changed bits have magnitudes that add up to `cost`, against signs
  /// that are drawn at random. Chernoff's bound counts the changes that cost no more. It holds for
  /// any slope, and few are tried.
  template <class Magnitudes>
  [[nodiscard]] HYPERBMS_SHARED double soft_evidence(const Magnitudes& magnitudes,
                                                     double cost) const {
    constexpr double kNegligible = 12;
    double sum = 0, count = 0;
    HYPERBMS_KEEP_LOOP
    for (size_t k = 0; k < magnitudes.size(); ++k) {
      if (!is_measured(magnitudes[k])) continue;
      sum += magnitudes[k];
      ++count;
    }
    const auto changes_at = [&](double steepness) {
      const double slope = sum > 0 ? steepness * count / sum : 0;
      double ways = 1;
      HYPERBMS_KEEP_LOOP
      for (size_t k = 0; k < magnitudes.size(); ++k) {
        const double exponent = slope * magnitudes[k];
        if (exponent < kNegligible) ways *= 1 + portable_decay(exponent);
      }
      return portable_log2(ways) + slope * cost * std::numbers::log2e;
    };
    const auto lesser = [](double a, double b) { return b < a ? b : a; };
    return check_bits - lesser(lesser(lesser(changes_at(3), changes_at(7)), changes_at(16)),
                               lesser(changes_at(40), changes_at(150)));
  }

  int t;
  int unsure;             ///< a word with fewer errors stands by itself
  const Odds* by_result;  ///< the RunEvidence of each result, taken as a byte
  double check_bits;
};

/// The three steps of judging a run. `Words` has these calls for its words, which count from 0:
///
///   steadiness(word)   that of its magnitudes
///   evidence(word)     its soft_evidence, if it has decoded
///   refuse(word)       takes the verdict that noise explains it better
template <class Words>
class CarrierRun {
 public:
  /// Some words, and what all those before them and all those after them say for a carrier.
  struct Part {
    size_t first, end;
    Odds before, after;
  };

  /// `errors` has the symbols that were changed in each word, or kFailed or kBlank. `own` and
  /// `earlier` have room for each.
  HYPERBMS_SHARED CarrierRun(const CarrierRules& rules, const Words& words, const int8_t* errors,
                             size_t size, Odds* own, Odds* earlier)
      : rules_(rules), words_(words), errors_(errors), size_(size), own_(own), earlier_(earlier) {}

  /// The first step finds the evidence of each word of a window.
  HYPERBMS_SHARED void weigh(size_t first, size_t end) const {
    for (size_t word = first; word < end; ++word)
      own_[word] = rules_.by_result[static_cast<uint8_t>(errors_[word])];

    // Most words of noise lie beyond t, so only the stretches around such a one are measured. One
    // that crosses an end of the window is followed for a while.
    size_t start = first, stop = end;
    HYPERBMS_KEEP_LOOP
    while (start > 0 && first - start < kReach && is_strained(start) && is_strained(start - 1))
      --start;
    HYPERBMS_KEEP_LOOP
    while (stop < size_ && stop - end < kReach && is_strained(stop - 1) && is_strained(stop))
      ++stop;
    const auto add_doubt = [&](size_t word) {
      const float doubt = doubt_of(word);
      if (first <= word && word < end) own_[word] -= odds_of(doubt);
      return doubt > 0;
    };
    HYPERBMS_KEEP_LOOP
    for (size_t word = start, measured = start; word < stop; ++word) {
      if (!is_beyond(word) || !add_doubt(word)) continue;
      size_t other = word;
      HYPERBMS_KEEP_LOOP
      while (other > measured && errors_[other - 1] == rules_.t) --other;
      HYPERBMS_KEEP_LOOP
      for (; other < stop && is_strained(other); ++other) {
        if (other != word) add_doubt(other);
      }
      word = measured = other;
    }
  }

  /// The second gives the words that would lose another hearing, and returns whether there are any.
  /// Many changes may be evidence all the same, if they are cheap. That is slow to work out.
  [[nodiscard]] HYPERBMS_SHARED bool reconsider(Part part) const {
    bool has_losers = false;
    for_each_loser(part, [&](size_t word) {
      has_losers = true;
      if (!is_beyond(word)) return;
      const double bits = words_.evidence(word);
      const double gain = bits > RunEvidence::kBeyond ? bits - RunEvidence::kBeyond : 0;
      own_[word] = bits >= kSureBits ? odds_of(bits) : own_[word] + odds_of(gain);
    });
    return has_losers;
  }

  /// The third refuses those that still lose.
  HYPERBMS_SHARED void conclude(Part part) const {
    for_each_loser(part, [&](size_t word) { words_.refuse(word); });
  }

 private:
  /// A word must win by this much, so that the first word of noise does not pass with the signal.
  static constexpr Odds kMargin = odds_of(4), kSure = odds_of(kSureBits);
  /// The steadiness of Gaussian noise, and its deviation in one value.
  static constexpr float kNoise = 0.75F, kNoiseDeviation = 0.6F;
  /// A word's magnitudes are compared with those of words no further away than this.
  static constexpr uint32_t kReach = 64;

  [[nodiscard]] HYPERBMS_SHARED bool is_beyond(size_t word) const {
    return errors_[word] == kFailed || errors_[word] > rules_.t;
  }
  [[nodiscard]] HYPERBMS_SHARED bool is_strained(size_t word) const {
    return is_beyond(word) || errors_[word] == rules_.t;
  }

  /// Measures the nearest words with few errors, and takes the second least steady, since one of
  /// them may be noise. Under fading that is no more than noise has.
  [[nodiscard]] HYPERBMS_SHARED float steadiness_around(size_t word) const {
    constexpr uint32_t kEachSide = 2;
    // This is the steadiness of a carrier that is just good enough for a short code.
    constexpr float kFairCarrier = 1.25F;
    float least = FLT_MAX, second = FLT_MAX;
    HYPERBMS_KEEP_LOOP
    for (int step = -1; step <= 1; step += 2) {
      size_t other = word + step;
      HYPERBMS_KEEP_LOOP
      for (uint32_t k = 0, taken = 0; k < kReach && taken < kEachSide && other < size_;
           ++k, other += step) {
        if (is_strained(other)) continue;
        const float bits = words_.steadiness(other).bits;
        if (bits < second) second = bits < least ? least : bits;
        if (bits < least) least = bits;
        ++taken;
      }
    }
    // A long run that has no such words is judged by its errors alone.
    if (second == FLT_MAX) return size_ < kReach ? kFairCarrier : kNoise;
    return second;
  }

  /// The bits by which the magnitudes of a word are more like noise than like the carrier.
  [[nodiscard]] HYPERBMS_SHARED float doubt_of(size_t word) const {
    // Both are in deviations above noise. A carrier below the first cannot be told from noise by
    // one word, and a word above the second is no noise, however steady the others are.
    constexpr float kDistinct = 4, kClear = 6;
    constexpr float kLeastValues = 24;
    const Steadiness steadiness = words_.steadiness(word);
    const float scale = std::sqrt(steadiness.count) * (1 / kNoiseDeviation);
    const float own = (steadiness.bits - kNoise) * scale;
    if (own >= kClear || steadiness.count < kLeastValues) return 0;
    const float carrier = (steadiness_around(word) - kNoise) * scale;
    if (carrier < kDistinct) return 0;

    // The odds of two bell curves, of which the carrier's is the wider.
    constexpr float kBitsEach = 0.8F;
    const float doubt = kBitsEach * carrier * ((carrier / 2 < kClear ? carrier / 2 : kClear) - own);
    // A word within t, which hard decisions would accept, never loses between words that stand.
    const float most = is_beyond(word) ? 24 : 10;
    return doubt > most ? most : doubt > 0 ? doubt : 0;
  }

  /// `visit` may change the evidence of its word.
  template <class Visit>
  HYPERBMS_SHARED void for_each_loser(Part part, Visit visit) const {
    Odds odds = part.before, lowest = odds;
    for (size_t word = part.first; word < part.end; ++word) {
      earlier_[word] = odds;
      odds = passed_on(odds + own_[word]);
      lowest = odds < lowest ? odds : lowest;
    }
    if (lowest + part.after >= kMargin) return;
    odds = part.after;
    HYPERBMS_KEEP_LOOP
    for (size_t word = part.end; word-- > part.first;) {
      const Odds own = own_[word];
      if (earlier_[word] + own + odds < kMargin && own < kSure && errors_[word] >= rules_.unsure)
        visit(word);
      odds = passed_on(odds + own);
    }
  }

  const CarrierRules& rules_;
  const Words& words_;
  const int8_t* errors_;
  size_t size_;
  Odds *own_, *earlier_;  // for each word: its own evidence, and that of those before
};

}  // namespace hyperbms
