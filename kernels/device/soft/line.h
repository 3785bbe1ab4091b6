// One line of a product's block in one thread. host/soft/turbo_rules.h has the terms.
#pragma once

#include "kernels/device/soft/line_solvers.h"
#include "soft/turbo_rules.h"

namespace hyperbms::kernels {

/// Numbers of 16 bits that lie a step apart.
struct Strided {
  int16_t* first;
  uint32_t step;

  HYPERBMS_SHARED int16_t& operator[](uint32_t index) const { return first[index * step]; }
};

/// An *entry* is twice a belief, plus a decision. A `Kind` has the Solver, the most flips as
/// kFlips, and as kT the t that all its codes have, or 0.
template <class Kind>
class Line {
 public:
  using Solver = typename Kind::Solver;
  using Syndrome = typename Solver::Syndrome;
  using Found = typename Solver::Found;

  /// The entry whose magnitude is kNever.
  static constexpr int16_t kForbidden = -2 * TurboScale::kNever;

  HYPERBMS_SHARED Line(const LineCode& code, Strided entries, WarpArray lane_memory)
      : code_(code), entries_(entries), solver_(code, lane_memory) {}

  /// The syndrome of one bit of the entries, as far as `end`.
  template <int kBit>
  [[nodiscard]] HYPERBMS_SHARED Syndrome syndrome(uint32_t end) const {
    Syndrome sum{};
    const uint32_t* const columns = code_.columns;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t at = 0; at < end; ++at) sum.add(columns, at, 0U - (entries_[at] >> kBit & 1));
    return sum;
  }

  /// Decodes one bit of the entries, and returns whether that changed any.
  template <int kBit>
  [[nodiscard]] HYPERBMS_SHARED bool correct() const {
    const Syndrome own = syndrome<kBit>(code_.n);
    if (own.is_zero()) return false;
    const Found found = solver_.find(own);
    const uint32_t flips_last = code_.n > code_.base_n ? (own.top_bit() ^ found.count()) & 1 : 0;
    bool fails = static_cast<int>(found.count() + flips_last) > code_.t;
    found.for_each([&](uint32_t at) { fails |= at == code_.forbidden(); });
    if (fails) return false;
    found.for_each([&](uint32_t at) {
      if (at < code_.n) entries_[at] ^= 1 << kBit;
    });
    if (flips_last != 0) entries_[code_.n - 1] ^= 1 << kBit;
    return true;
  }

  /// `rivals` is the thread's own, with room for the two positions after the line.
  HYPERBMS_SHARED void take_turn(int turn, Strided channel, Strided rivals) const {
    const TurboWeights weights(Kind::kT != 0 ? Kind::kT : code_.t, turn);
    Least least;
    const Syndrome own = survey(least, rivals);
    const TurboWeights::Decision decision{try_flips(own, least, rivals), least.sum(weights.summed)};

    HYPERBMS_UNROLL_BY_8
    for (uint32_t at = 0, n = code_.n; at < n; ++at) {
      const int entry = entries_[at], marked = rivals[at];
      const bool is_flipped = marked < 0, is_one = (entry ^ marked) < 0;
      const int gain =
          weights.gain(decision, magnitude_of(entry), is_flipped, is_flipped ? ~marked : marked);
      entries_[at] = static_cast<int16_t>(2 * TurboWeights::belief(channel[at] >> 1, is_one, gain) +
                                          (is_one ? 1 : 0));
    }
  }

 private:
  static constexpr int kFlips = Kind::kFlips, kNever = TurboScale::kNever;

  /// The least reliable bits. The spare position stands for those beyond the code's flips.
  struct Least {
    uint32_t positions[kFlips];
    int entries[kFlips];

    [[nodiscard]] HYPERBMS_SHARED int sum(uint32_t count) const {
      int total = 0;
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kFlips; ++k) total += k < count ? magnitude_of(entries[k]) : 0;
      return total;
    }
  };

  HYPERBMS_SHARED static int magnitude_of(int entry) { return std::abs(entry >> 1); }
  template <class T>
  HYPERBMS_SHARED static T lesser(T a, T b) {
    return a < b ? a : b;
  }

  /// Gives the syndrome of the signs, and finds the least reliable bits by an insertion without
  /// branches.
  HYPERBMS_SHARED Syndrome survey(Least& least, Strided rivals) const {
    uint32_t keys[kFlips];
    HYPERBMS_UNROLL
    for (uint32_t& key : keys) key = ~0U;
    Syndrome own{};
    const uint32_t* const columns = code_.columns;
    const int largest = code_.largest_key_magnitude;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t at = 0, end = code_.base_n; at < end; ++at) {
      const int entry = entries_[at];
      own.add(columns, at, entry >> 31);
      rivals[at] = kNever;
      uint32_t key = lesser(magnitude_of(entry), largest) * LineCode::kMaxLength + at;
      HYPERBMS_UNROLL
      for (uint32_t& kept : keys) {
        const uint32_t lower = lesser(kept, key);
        key = kept < key ? key : kept;
        kept = lower;
      }
    }
    if (code_.n > code_.base_n) own.add(columns, code_.base_n, entries_[code_.base_n] >> 31);
    rivals[code_.spare()] = rivals[code_.forbidden()] = kNever;
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kFlips; ++k) {
      least.positions[k] = k < code_.flips ? keys[k] % LineCode::kMaxLength : code_.spare();
      least.entries[k] = entries_[least.positions[k]];
    }
    return own;
  }

  /// Returns the metric of the decision. It gives each bit the metric of its rival, and the
  /// complement of that if the decision flips it.
  ///
  /// Each candidate meets the best so far. Wherever the two differ, the worse of them is a rival of
  /// the better, and everywhere else the rivals stay as they are.
  [[nodiscard]] HYPERBMS_SHARED int try_flips(Syndrome own, const Least& least,
                                              Strided rivals) const {
    const uint32_t flips = code_.flips;
    // A solver that changes one of these bits repeats another trial, so that is priced out.
    Syndrome columns[kFlips] = {};
    int rivals_of_least[kFlips];
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kFlips; ++k) {
      rivals_of_least[k] = kNever;
      if (k >= flips) continue;
      entries_[least.positions[k]] = kForbidden;
      if constexpr (kIsShort) columns[k].add(code_.columns, least.positions[k]);
    }
    const uint32_t last = code_.n > code_.base_n ? code_.base_n : code_.spare();
    const int last_magnitude = magnitude_of(entries_[last]);

    int best = kNever, rival_of_last = kNever;
    uint32_t best_flips = 0;  // a bit for each of the least, and above them one for the last
    Found best_found = solver_.none();
    const auto run_trial = [&](uint32_t trial) {
      Syndrome syndrome = own;
      int metric = 0;
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kFlips; ++k) {
        if ((trial >> k & 1) == 0) continue;
        metric += magnitude_of(least.entries[k]);
        kIsShort ? void(syndrome = syndrome ^ columns[k])
                 : syndrome.add(code_.columns, least.positions[k]);
      }
      const Found found = solver_.find(syndrome);
      found.for_each([&](uint32_t at) { metric += magnitude_of(entries_[at]); });
      const uint32_t flips_last = (syndrome.top_bit() ^ found.count()) & 1;
      metric += static_cast<int>(flips_last) * last_magnitude;

      const uint32_t own_flips = trial | flips_last << kFlips, differences = own_flips ^ best_flips;
      const int worse = metric > best ? metric : best;
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kFlips; ++k) {
        if ((differences >> k & 1) != 0) rivals_of_least[k] = lesser(rivals_of_least[k], worse);
      }
      if (differences >> kFlips != 0) rival_of_last = lesser(rival_of_last, worse);
      found.for_each_difference(best_found, [&](uint32_t at) {
        rivals[at] = static_cast<int16_t>(lesser<int>(rivals[at], worse));
      });
      if (metric >= best) return;
      best = metric;
      best_flips = own_flips;
      best_found = found;
    };
    if constexpr (Kind::kT != 0) {
      HYPERBMS_UNROLL
      for (uint32_t trial = 0; trial < 1U << kFlips; ++trial) run_trial(trial);
    } else {
      HYPERBMS_KEEP_LOOP
      for (uint32_t trial = 0; trial < 1U << flips; ++trial) run_trial(trial);
    }

    const auto enter = [&](uint32_t at, int rival, uint32_t bit) {
      rivals[at] = static_cast<int16_t>((best_flips >> bit & 1) != 0 ? ~rival : rival);
    };
    best_found.for_each([&](uint32_t at) { rivals[at] = static_cast<int16_t>(~rivals[at]); });
    enter(last, rival_of_last, kFlips);
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kFlips; ++k) {
      if (k >= flips) continue;
      enter(least.positions[k], rivals_of_least[k], k);
      entries_[least.positions[k]] = static_cast<int16_t>(least.entries[k]);
    }
    return best;
  }

  static constexpr bool kIsShort = Syndrome::kSize == 1;

  const LineCode& code_;
  Strided entries_;
  Solver solver_;
};

}  // namespace hyperbms::kernels
