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

/// What the judge knows of a code.
struct CarrierRules {
  /// A run is judged in *windows* of so many words, each with its margins.
  static constexpr uint32_t kWindow = 512, kMargin = 64, kMostWords = kWindow + 2 * kMargin;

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
  int unsure;              ///< a word with fewer errors stands by itself
  const float* by_result;  ///< the RunEvidence of each result, taken as a byte
  double check_bits;
};

/// The judge of one window. A `Run` has these calls for its words, which count from 0:
///
///   steadiness(word)   that of its magnitudes
///   evidence(word)     its soft_evidence, if it has decoded
///   refuse(word)       takes the verdict that noise explains it better
///
/// `Floats` are arrays with room for kMostWords.
template <class Run, class Floats>
class CarrierWindow {
 public:
  /// `errors` has the symbols that were changed in each word of the run, or kFailed or kBlank.
  HYPERBMS_SHARED CarrierWindow(const CarrierRules& rules, Run& run, const int8_t* errors,
                                size_t words, size_t index, Floats bits, Floats odds)
      : rules_(rules),
        run_(run),
        lead_(index > 0 ? CarrierRules::kMargin : 0),
        first_(index * CarrierRules::kWindow - lead_),
        size_(lead_ + CarrierRules::kWindow + CarrierRules::kMargin),
        errors_(errors + first_),
        bits_(bits),
        odds_(odds) {
    if (words - first_ < size_) size_ = static_cast<uint32_t>(words - first_);
  }

  HYPERBMS_SHARED void judge() {
    uint8_t most = 0;  // as a byte without a sign, kFailed is more than any
    for (uint32_t word = 0; word < size_; ++word)
      most = byte_of(word) > most ? byte_of(word) : most;
    if (most < rules_.t) return;

    for (uint32_t word = 0; word < size_; ++word) bits_[word] = rules_.by_result[byte_of(word)];
    // Most words of noise lie beyond t, so only the stretches around such a one are measured.
    HYPERBMS_KEEP_LOOP
    for (uint32_t word = 0, measured = 0; word < size_; ++word) {
      if (!is_beyond(word) || !add_doubt(word)) continue;
      uint32_t other = word;
      HYPERBMS_KEEP_LOOP
      while (other > measured && errors_[other - 1] == rules_.t) --other;
      HYPERBMS_KEEP_LOOP
      for (; other < size_ && is_strained(other); ++other) {
        if (other != word) add_doubt(other);
      }
      word = measured = other;
    }

    // Many changes may be evidence all the same, if they are cheap. That is slow to work out.
    bool has_losers = false;
    for_each_loser([&](uint32_t word) {
      has_losers = true;
      if (!is_beyond(word)) return;
      const double bits = run_.evidence(first_ + word);
      const double gain = bits > RunEvidence::kBeyond ? bits - RunEvidence::kBeyond : 0;
      bits_[word] = static_cast<float>(bits >= kSureBits ? bits : bits_[word] + gain);
    });
    if (!has_losers) return;
    for_each_loser([&](uint32_t word) {
      if (word >= lead_ && word < lead_ + CarrierRules::kWindow) run_.refuse(first_ + word);
    });
  }

 private:
  /// The price in bits of a carrier that comes or goes. Each end of a run gives it half as much.
  static constexpr float kChangeBits = 12;
  /// A word must win by this much, so that the first word of noise does not pass with the signal.
  static constexpr float kMarginBits = 4;
  /// The steadiness of Gaussian noise, and its deviation in one value.
  static constexpr float kNoise = 0.75F, kNoiseDeviation = 0.6F;

  [[nodiscard]] HYPERBMS_SHARED uint8_t byte_of(uint32_t word) const {
    return static_cast<uint8_t>(errors_[word]);
  }
  [[nodiscard]] HYPERBMS_SHARED bool is_beyond(uint32_t word) const {
    return errors_[word] == kFailed || errors_[word] > rules_.t;
  }
  [[nodiscard]] HYPERBMS_SHARED bool is_strained(uint32_t word) const {
    return is_beyond(word) || errors_[word] == rules_.t;
  }

  /// Measures the nearest words with few errors, and takes the second least steady, since one of
  /// them may be noise. Under fading that is no more than noise has.
  [[nodiscard]] HYPERBMS_SHARED float steadiness_around(uint32_t word) const {
    constexpr uint32_t kReach = 64, kEachSide = 2;
    // This is the steadiness of a carrier that is just good enough for a short code.
    constexpr float kFairCarrier = 1.25F;
    float least = FLT_MAX, second = FLT_MAX;
    HYPERBMS_KEEP_LOOP
    for (int step = -1; step <= 1; step += 2) {
      uint32_t other = word + step;
      HYPERBMS_KEEP_LOOP
      for (uint32_t k = 0, taken = 0; k < kReach && taken < kEachSide && other < size_;
           ++k, other += step) {
        if (is_strained(other)) continue;
        const float bits = run_.steadiness(first_ + other).bits;
        if (bits < second) second = bits < least ? least : bits;
        if (bits < least) least = bits;
        ++taken;
      }
    }
    // A long run that has no such words is judged by its errors alone.
    if (second == FLT_MAX) return size_ < kReach ? kFairCarrier : kNoise;
    return second;
  }

  /// Takes off a word the bits by which its magnitudes are more like noise than like the carrier.
  /// Returns whether there are any.
  HYPERBMS_SHARED bool add_doubt(uint32_t word) {
    // Both are in deviations above noise. A carrier below the first cannot be told from noise by
    // one word, and a word above the second is no noise, however steady the others are.
    constexpr float kDistinct = 4, kClear = 6;
    constexpr float kLeastValues = 24;
    const Steadiness steadiness = run_.steadiness(first_ + word);
    const float scale = std::sqrt(steadiness.count) * (1 / kNoiseDeviation);
    const float own = (steadiness.bits - kNoise) * scale;
    if (own >= kClear || steadiness.count < kLeastValues) return false;
    const float carrier = (steadiness_around(word) - kNoise) * scale;
    if (carrier < kDistinct) return false;

    // The odds of two bell curves, of which the carrier's is the wider.
    constexpr float kBitsEach = 0.8F;
    const float doubt = kBitsEach * carrier * ((carrier / 2 < kClear ? carrier / 2 : kClear) - own);
    // A word within t, which hard decisions would accept, never loses between words that stand.
    const float most = is_beyond(word) ? 24 : 10;
    if (doubt > 0) bits_[word] -= doubt < most ? doubt : most;
    return doubt > 0;
  }

  /// What the words on one side of a word say for it is never worth more than a change of state.
  /// `visit` may change the bits of its word.
  template <class Visit>
  HYPERBMS_SHARED void for_each_loser(Visit visit) {
    const auto passed_on = [](float odds) {
      return odds >= kChangeBits ? kChangeBits : odds > -kChangeBits ? odds : -kChangeBits;
    };
    float odds = kChangeBits / 2, lowest = odds;
    for (uint32_t word = 0; word < size_; ++word) {
      odds_[word] = odds;
      odds = passed_on(odds + bits_[word]);
      lowest = odds < lowest ? odds : lowest;
    }
    if (lowest + kChangeBits / 2 >= kMarginBits) return;
    odds = kChangeBits / 2;
    HYPERBMS_KEEP_LOOP
    for (uint32_t word = size_; word-- > 0;) {
      const float own = bits_[word];
      if (odds_[word] + own + odds < kMarginBits && own < kSureBits &&
          errors_[word] >= rules_.unsure)
        visit(word);
      odds = passed_on(odds + own);
    }
  }

  const CarrierRules& rules_;
  Run& run_;
  uint32_t lead_;
  size_t first_;
  uint32_t size_;
  const int8_t* errors_;
  Floats bits_, odds_;  // for each word: its own evidence, and that of those before
};

}  // namespace hyperbms
