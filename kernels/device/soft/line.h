// One line of a product's block in one thread. host/soft/turbo_rules.h has the terms.
#pragma once

#include "kernels/device/soft/line_solvers.h"
#include "soft/turbo_rules.h"

namespace hyperbms::kernels {

/// Numbers of 16 bits that lie a step apart.
struct Strided {
  int16_t* first;
  int step;

  HYPERBMS_SHARED int16_t& operator[](int index) const { return first[index * step]; }
  /// Reads one. nvcc would otherwise go on in 16 bits, for which a GPU has few instructions.
  [[nodiscard]] HYPERBMS_SHARED int at(int index) const { return opaque((*this)[index]); }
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
    const uint32_t* column = code_.columns;
    HYPERBMS_UNROLL_BY_8
    for (int at = 0; at < static_cast<int>(end); ++at, column += Syndrome::kSize)
      sum.add(column, 0, opaque(entries_.at(at) << (31 - kBit)) >> 31);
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
    for (int at = 0, n = static_cast<int>(code_.n); at < n; ++at) {
      const int entry = entries_.at(at), marked = rivals.at(at);
      // These two are -1 if they hold, and else 0.
      const int is_flipped = opaque(marked >> 31), is_one = opaque((entry ^ marked) >> 31);
      const int belief = weights.renewed(decision, channel.at(at) >> 1, entry >> 1, is_one | 1,
                                         marked ^ is_flipped);
      entries_[at] = static_cast<int16_t>(2 * belief - is_one);
    }
  }

 private:
  static constexpr int kFlips = Kind::kFlips, kNever = TurboScale::kNever;
  static constexpr bool kIsShort = Syndrome::kSize == 1;
  static constexpr int kUnrolled = kIsShort ? 3 : 0;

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
    for (int at = 0, end = static_cast<int>(code_.base_n); at < end; ++at) {
      const int entry = entries_.at(at);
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
      least.entries[k] = entries_.at(least.positions[k]);
    }
    return own;
  }

  /// The least metrics of the candidates that leave some bit alone, and of those that flip it.
  struct Minima {
    int without = kNever, with = kNever;

    HYPERBMS_SHARED void take(bool flips, int metric) {
      without = flips ? without : lesser(without, metric);
      with = flips ? lesser(with, metric) : with;
    }
    /// The bit's entry among the rivals.
    [[nodiscard]] HYPERBMS_SHARED int16_t rival(bool is_flipped) const {
      return static_cast<int16_t>(is_flipped ? ~without : with);
    }
  };

  /// Returns the metric of the decision. It gives each bit the metric of its rival, and the
  /// complement of that if the decision flips it.
  [[nodiscard]] HYPERBMS_SHARED int try_flips(Syndrome own, const Least& least,
                                              Strided rivals) const {
    const uint32_t flips = code_.flips;
    // A solver that changes one of these bits repeats another trial, so that is priced out.
    Syndrome columns[kFlips] = {};
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kFlips; ++k) {
      if (k >= flips) continue;
      entries_[least.positions[k]] = kForbidden;
      if constexpr (kIsShort) columns[k].add(code_.columns, least.positions[k]);
    }
    const uint32_t last = code_.n > code_.base_n ? code_.base_n : code_.spare();
    const int last_magnitude = magnitude_of(entries_.at(last));

    Minima of_least[kFlips], of_last;
    int best = kNever;
    uint32_t best_trial = 0;
    Found best_found = solver_.none();
    const auto flips_last = [&](uint32_t trial, const Found& found) {
      return ((own.top_bit() ^ parity(trial) ^ found.count()) & 1) != 0;
    };
    const auto run_trial = [&](uint32_t trial, Syndrome syndrome, int metric) {
      const Found found = solver_.find(syndrome);
      found.for_each([&](uint32_t at) { metric += magnitude_of(entries_.at(at)); });
      if (flips_last(trial, found)) metric += last_magnitude;
      of_last.take(flips_last(trial, found), metric);

      // The candidate meets the best so far. Wherever their solvers differ, the worse of the two is
      // a rival of the better, and everywhere else the rivals stay as they are.
      const int worse = metric > best ? metric : best;
      found.for_each_difference(best_found, [&](uint32_t at, bool differs) {
        rivals[at] = static_cast<int16_t>(lesser(rivals.at(at), differs ? worse : kNever));
      });
      best_trial = metric < best ? trial : best_trial;
      best_found = metric < best ? found : best_found;
      best = lesser(metric, best);
      return metric;
    };
    // A flip that the code does not have makes no candidate.
    const auto flip = [&](uint32_t k, Syndrome& syndrome, int& metric) {
      metric += k < flips ? magnitude_of(least.entries[k]) : kNever;
      kIsShort ? void(syndrome = syndrome ^ columns[k])
               : syndrome.add(code_.columns, least.positions[k]);
    };

    // The trials come in groups that differ only in the first few flips, and are unrolled.
    HYPERBMS_KEEP_LOOP
    for (uint32_t group = 0; group < 1U << flips; group += 1U << kUnrolled) {
      Syndrome shared = own;
      int flipped = 0, least_metric = kNever;
      HYPERBMS_UNROLL
      for (uint32_t k = kUnrolled; k < kFlips; ++k) {
        if ((group >> k & 1) != 0) flip(k, shared, flipped);
      }
      HYPERBMS_UNROLL
      for (uint32_t trial = 0; trial < 1U << kUnrolled; ++trial) {
        Syndrome syndrome = shared;
        int metric = flipped;
        HYPERBMS_UNROLL
        for (int k = 0; k < kUnrolled; ++k) {
          if ((trial >> k & 1) != 0) flip(k, syndrome, metric);
        }
        metric = run_trial(group | trial, syndrome, metric);
        least_metric = lesser(least_metric, metric);
        HYPERBMS_UNROLL
        for (int k = 0; k < kUnrolled; ++k) of_least[k].take((trial >> k & 1) != 0, metric);
      }
      HYPERBMS_UNROLL
      for (uint32_t k = kUnrolled; k < kFlips; ++k)
        of_least[k].take((group >> k & 1) != 0, least_metric);
    }

    best_found.for_each([&](uint32_t at) { rivals[at] = static_cast<int16_t>(~rivals[at]); });
    rivals[last] = of_last.rival(best < kNever && flips_last(best_trial, best_found));
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kFlips; ++k) {
      if (k >= flips) continue;
      rivals[least.positions[k]] = of_least[k].rival((best_trial >> k & 1) != 0);
      entries_[least.positions[k]] = static_cast<int16_t>(least.entries[k]);
    }
    return best;
  }

  const LineCode& code_;
  Strided entries_;
  Solver solver_;
};

}  // namespace hyperbms::kernels
