// One turn of Chase-Pyndiah on a strip, with a line in each lane; host/soft/turbo_rules.h has the
// terms. The only scalar work is where each lane has a position of its own: fetching the magnitudes
// of the bits that the solver changes, and entering candidates as the rivals of those bits.
#pragma once

#include <numeric>
#include <utility>

#include "cpu_simd/soft/beliefs.h"
#include "decode/backend.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class StripDecoder {
 public:
  explicit StripDecoder(const TurboLines& lines)
      : lines_(lines),
        n_(lines.n),
        t_(lines.base.t()),
        trials_(lines.trials()),
        bytes_(syndrome_bytes(lines.base)),
        column_pairs_((bytes_ + 1) / 2 * n_),
        pitch_(trials_ * kLines + 9 * 64),
        syndromes_((bytes_ + 16) * pitch_),
        errata_(trials_ * kLines, lines.base.max_erasures()),
        magnitudes_(n_ + 1),
        rivals_(n_ + 1),
        metrics_(trials_),
        flips_last_(trials_),
        seats_(t_ * trials_),
        fetched_(t_ * trials_) {
    SyndromeTable column(1, bytes_);
    for (size_t at = 0; at < lines.base.n(); ++at, column.clear(column[0])) {
      lines.columns->add(at, 1, column[0]);
      for (size_t byte = 0; byte < bytes_; byte += 2)
        column_pairs_[byte / 2 * n_ + at] =
            static_cast<int32_t>((column[0][byte] | column[0][byte + 1] << 8) * 0x10001U);
    }
    std::iota(lanes_.lanes, lanes_.lanes + kLines, 0);
  }

  /// Writes the new entries of a strip to `out`.
  void run(const LineSlot* entries, const LineSlot* channel, int turn, LineSlot* out) {
    const TurboWeights weights(static_cast<int>(t_), turn);
    lines_.flips <= 5 ? survey<5>(entries) : survey<Refiner::kMaxFlips>(entries);
    make_trials(entries, weights);
    lines_.solver->find({{syndromes_.data(), 1, pitch_}, trials_ * kLines}, errata_.errata());
    measure_candidates();
    enter_rivals();
    weights.is_hamming ? renew<true>(entries, channel, weights, out)
                       : renew<false>(entries, channel, weights, out);
  }

  /// Whether the decisions in a strip have zeros in the first two bytes of their syndromes.
  [[nodiscard]] bool may_be_codewords(const LineSlot* entries) const {
    return hn::AllTrue(kShorts, hn::Eq(syndromes_of<0>(entries, 0), hn::Zero(kShorts)));
  }

 private:
  static constexpr hn::Rebind<uint8_t, ShortTag> kLineBytes{};

  /// An *address* counts the entries of an array of slots, and fits in 16 bits without a sign.
  static int16_t* by_address(std::vector<LineSlot>& slots) {
    return reinterpret_cast<int16_t*>(slots.data());
  }
  HWY_INLINE Shorts address_of(Shorts position) const {
    return hn::Or(hn::ShiftLeft<std::countr_zero(kLines)>(position), read(lanes_));
  }
  HWY_INLINE static Shorts narrow(const int32_t& first) {
    const auto halves = [](const int32_t* from)
                            HWY_ATTR { return hn::BitCast(kShorts, hn::LoadU(kIntegers, from)); };
    return hn::ConcatEven(kShorts, halves(&first + kLines / 2), halves(&first));
  }

  /// Sums two bytes of the columns at the positions whose entries have the bit `kBit` set.
  template <int kBit>
  HWY_INLINE Shorts syndromes_of(const LineSlot* entries, size_t byte) const {
    Shorts sum = hn::Zero(kShorts);
    const int32_t* const columns = &column_pairs_[byte / 2 * n_];
    _Pragma("GCC unroll 4") for (size_t k = 0, end = lines_.base.n(); k < end; ++k) {
      const Shorts is_set = hn::ShiftRight<15>(
          kBit == 15 ? read(entries[k]) : hn::ShiftLeft<15 - kBit>(read(entries[k])));
      sum = sum ^ (is_set & hn::BitCast(kShorts, hn::Set(kIntegers, columns[k])));
    }
    return sum;
  }

  /// Finds the magnitudes, the parity, and the least reliable bits by an insertion without
  /// branches.
  template <size_t kKept>
  void survey(const LineSlot* entries) {
    const int shift = Turbo::position_bits(lines_.base.n());
    const Shorts largest = shorts(Turbo::largest_key_magnitude(lines_.base.n())),
                 never = shorts(Turbo::kNever);
    LineSlot *const magnitudes = magnitudes_.data(), *const rivals = rivals_.data();
    Shorts least[kKept], signs = hn::Zero(kShorts), position = shorts(INT16_MIN);
    for (Shorts& key : least) key = shorts(INT16_MAX);
    for (size_t k = 0, n = n_, tried = lines_.base.n(); k < n;
         ++k, position = hn::Add(position, shorts(1))) {
      const Shorts belief = hn::ShiftRight<1>(read(entries[k])), magnitude = hn::Abs(belief);
      signs = signs ^ belief;
      write(magnitudes[k], magnitude);
      write(rivals[k], never);
      if (k == tried) break;
      Shorts key = hn::ShiftLeftSame(hn::Min(magnitude, largest), shift) ^ position;
      HYPERBMS_UNROLL_VECTORS
      for (Shorts& kept : least) {
        const Shorts lower = hn::Min(kept, key);
        key = hn::Max(kept, key);
        kept = lower;
      }
    }
    write(is_odd_, hn::ShiftRight<15>(signs));
    for (size_t k = 0; k < kKept; ++k)
      write(least_[k], address_of(least[k] & shorts((1 << shift) - 1)));
  }

  /// Each flip doubles the trials, with their syndromes and the metrics of their flips.
  void make_trials(const LineSlot* entries, TurboWeights weights) {
    const size_t flips = lines_.flips;
    std::array<LineSlot, Refiner::kMaxFlips> columns, costs;
    for (size_t byte = 0; byte < bytes_; byte += 2) {
      const int32_t* const pairs = &column_pairs_[byte / 2 * n_];
      for (size_t flip = 0; flip < flips; ++flip) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t lane = 0; lane < kLines; ++lane)
          columns[flip].lanes[lane] =
              static_cast<int16_t>(pairs[static_cast<uint16_t>(least_[flip].lanes[lane]) / kLines]);
      }
      const Shorts own = syndromes_of<15>(entries, byte);
      for (size_t part = byte; part < std::min(byte + 2, bytes_); ++part) {
        const auto byte_of = [&](Shorts pair) HWY_ATTR {
          return hn::DemoteTo(kLineBytes,
                              (part == byte ? pair : hn::ShiftRight<8>(pair)) & shorts(0xff));
        };
        uint8_t* const row = &syndromes_[part * pitch_];
        hn::StoreU(byte_of(own), kLineBytes, row);
        for (size_t flip = 0, half = kLines; flip < flips; ++flip, half *= 2) {
          const auto column = byte_of(read(columns[flip]));
          for (size_t k = 0; k < half; k += kLines)
            hn::StoreU(hn::LoadU(kLineBytes, row + k) ^ column, kLineBytes, row + half + k);
        }
      }
    }

    // A solver that changes one of these bits repeats another trial, so that is priced out.
    int16_t* const magnitudes = by_address(magnitudes_);
    for (size_t flip = 0; flip < flips; ++flip) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t lane = 0; lane < kLines; ++lane)
        costs[flip].lanes[lane] = std::exchange(
            magnitudes[static_cast<uint16_t>(least_[flip].lanes[lane])], Turbo::kNever);
    }
    Shorts summed = hn::Zero(kShorts);
    LineSlot* const metrics = metrics_.data();
    write(metrics[0], summed);
    for (size_t flip = 0, half = 1; flip < lines_.flips; ++flip, half *= 2) {
      const Shorts cost = read(costs[flip]);
      for (size_t k = 0; k < half; ++k) write(metrics[half + k], hn::Add(read(metrics[k]), cost));
      if (flip < weights.summed) summed = hn::Add(summed, cost);
    }
    write(summed_, summed);
  }

  /// Completes the metrics, and finds the best. A *seat* has the address of a bit that the solver
  /// changes, or if it is empty that of a spare position with no magnitude.
  void measure_candidates() {
    const Errata errata = errata_.errata();
    const size_t trials = trials_, t = t_;
    LineSlot *const metrics = metrics_.data(), *const seats = seats_.data(),
                    *const fetched = fetched_.data(), *const flips_last = flips_last_.data();
    const Shorts never = shorts(Turbo::kNever), spare = shorts(static_cast<int>(n_)),
                 is_odd = read(is_odd_);
    const Shorts last = lines_.is_extended() ? read(magnitudes_[n_ - 1]) : hn::Zero(kShorts);
    for (size_t trial = 0; trial < trials; ++trial) {
      const Errata found = errata.from(trial * kLines);
      const Shorts count = narrow(found.count());
      const Shorts flips =
          hn::ShiftRight<15>(hn::ShiftLeft<15>(count ^ shorts(__builtin_parityll(trial)))) ^ is_odd;
      write(flips_last[trial], flips);
      write(metrics[trial],
            hn::Add(read(metrics[trial]), flips & last) | (hn::ShiftRight<15>(count) & never));
      for (size_t seat = 0; seat < t; ++seat) {
        const auto is_taken = hn::Lt(shorts(static_cast<int>(seat)), count);
        write(seats[trial * t + seat],
              address_of(hn::IfThenElse(is_taken, narrow(found.position(seat)), spare)));
      }
    }
    const int16_t* const magnitudes = by_address(magnitudes_);
    for (size_t k = 0; k < trials * t; ++k) {
      HYPERBMS_UNROLL_VECTORS
      for (size_t lane = 0; lane < kLines; ++lane)
        fetched[k].lanes[lane] = magnitudes[static_cast<uint16_t>(seats[k].lanes[lane])];
    }

    Shorts best = never, best_trial = hn::Zero(kShorts);
    for (size_t trial = 0; trial < trials; ++trial) {
      Shorts metric = read(metrics[trial]);
      for (size_t seat = 0; seat < t; ++seat)
        metric = hn::SaturatedAdd(metric, read(fetched[trial * t + seat]));
      write(metrics[trial], metric = hn::Min(metric, never));
      best_trial =
          hn::IfThenElse(hn::Lt(metric, best), shorts(static_cast<int>(trial)), best_trial);
      best = hn::Min(best, metric);
    }
    write(best_, best);
    write(best_trial_, best_trial);
  }

  /// Gives each bit the metric of its rival, and the complement of that if the decision flips it.
  void enter_rivals() {
    const size_t trials = trials_, t = t_;
    LineSlot *const metrics = metrics_.data(), *const seats = seats_.data();
    int16_t* const rivals = by_address(rivals_);
    for (size_t trial = 0; trial < trials; ++trial) {
      for (size_t seat = trial * t; seat < (trial + 1) * t; ++seat) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t lane = 0; lane < kLines; ++lane) {
          int16_t& rival = rivals[static_cast<uint16_t>(seats[seat].lanes[lane])];
          rival = std::min(rival, metrics[trial].lanes[lane]);
        }
      }
    }

    // That was right for the bits that only a solver changes, and the decision's does not.
    const Shorts never = shorts(Turbo::kNever), best_trial = read(best_trial_);
    const Shorts is_decided = hn::VecFromMask(kShorts, hn::Lt(read(best_), never));
    const auto of_best = [&](const LineSlot* all, size_t step) HWY_ATTR {
      Shorts chosen = read(all[0]);
      for (size_t trial = 1; trial < trials; ++trial)
        chosen = hn::IfThenElse(hn::Eq(best_trial, shorts(static_cast<int>(trial))),
                                read(all[trial * step]), chosen);
      return chosen;
    };
    const auto enter = [&](Shorts addresses, Shorts best_flips, Shorts rival) HWY_ATTR {
      LineSlot places, values;
      write(places, addresses);
      write(values, rival ^ (best_flips & is_decided));
      HYPERBMS_UNROLL_VECTORS
      for (size_t lane = 0; lane < kLines; ++lane)
        rivals[static_cast<uint16_t>(places.lanes[lane])] = values.lanes[lane];
    };
    for (size_t seat = 0; seat < t; ++seat) {
      const Shorts address = of_best(seats + seat, t);
      Shorts rival = never;
      for (size_t trial = 0; trial < trials; ++trial) {
        Shorts metric = read(metrics[trial]);
        for (size_t k = trial * t; k < (trial + 1) * t; ++k)
          metric = hn::IfThenElse(hn::Eq(read(seats[k]), address), never, metric);
        rival = hn::Min(rival, metric);
      }
      enter(address, shorts(-1), rival);
    }
    if (lines_.is_extended()) {
      const Shorts best_flips = of_best(flips_last_.data(), 1);
      Shorts rival = never;
      for (size_t trial = 0; trial < trials; ++trial)
        rival = hn::Min(
            rival, read(metrics[trial]) | hn::AndNot(read(flips_last_[trial]) ^ best_flips, never));
      enter(address_of(shorts(static_cast<int>(n_ - 1))), best_flips, rival);
    }
    // The upper half of the trials has the last flip. Folded onto the lower, they have one fewer.
    for (size_t flip = lines_.flips, half = trials / 2; flip-- > 0; half /= 2) {
      Shorts without = never, with = never;
      for (size_t k = 0; k < half; ++k) {
        const Shorts lower = read(metrics[k]), upper = read(metrics[half + k]);
        without = hn::Min(without, lower);
        with = hn::Min(with, upper);
        write(metrics[k], hn::Min(lower, upper));
      }
      const auto best_flips = hn::TestBit(best_trial, shorts(1 << flip));
      enter(read(least_[flip]), hn::VecFromMask(kShorts, best_flips),
            hn::IfThenElse(best_flips, without, with));
    }
  }

  template <bool kIsHamming>
  void renew(const LineSlot* entries, const LineSlot* channel, TurboWeights weights,
             LineSlot* out) const {
    const Shorts never = shorts(Turbo::kNever), sure = shorts(Turbo::kSure), best = read(best_);
    const Shorts share = hn::IfThenElseZero(hn::Lt(best, never), shorts(weights.sixteenths));
    const Shorts unrivalled = kIsHamming ? hn::Sub(read(summed_), best) : read(summed_);
    const LineSlot* const rivals = rivals_.data();
    const auto negate_if = [](Shorts mask, Shorts value)
                               HWY_ATTR { return hn::Sub(value ^ mask, mask); };
    for (size_t k = 0, n = n_; k < n; ++k) {
      const Shorts entry = read(entries[k]), marked = read(rivals[k]);
      const Shorts flips = hn::ShiftRight<15>(marked), rival = marked ^ flips,
                   is_one = hn::ShiftRight<15>(entry) ^ flips;
      Shorts reliability = hn::ShiftRightSame(hn::Sub(rival, best), weights.margin_shift);
      if constexpr (kIsHamming) {
        const Shorts magnitude = hn::Abs(hn::ShiftRight<1>(entry));
        const Shorts alone = hn::Max(hn::Add(unrivalled, magnitude), hn::Zero(kShorts));
        reliability = hn::Sub(hn::IfThenElse(hn::Lt(rival, never), reliability, alone),
                              negate_if(flips, magnitude));
      } else {
        reliability = hn::IfThenElse(hn::Lt(rival, never), reliability, unrivalled);
      }
      const Shorts gain = hn::ShiftRight<4>(
          hn::Add(hn::Mul(hn::Min(reliability, hn::Add(sure, sure)), share), shorts(8)));
      const Shorts belief = hn::Add(hn::ShiftRight<1>(read(channel[k])), negate_if(is_one, gain));
      write(out[k],
            hn::Sub(hn::ShiftLeft<1>(hn::Min(hn::Max(belief, hn::Neg(sure)), sure)), is_one));
    }
  }

  TurboLines lines_;
  size_t n_, t_, trials_, bytes_;
  /// Each two bytes of the parity-check matrix, by position. They come twice, to be broadcast as
  /// one.
  std::vector<int32_t> column_pairs_;
  size_t pitch_;
  std::vector<uint8_t> syndromes_;  // interleaved, trial after trial
  ErrataTable errata_;
  std::vector<LineSlot> magnitudes_, rivals_;       // by position
  std::vector<LineSlot> metrics_, flips_last_;      // by trial; the last bit of an extended line
  std::vector<LineSlot> seats_, fetched_;           // by trial and seat
  std::array<LineSlot, Refiner::kMaxFlips> least_;  // addresses
  LineSlot lanes_, is_odd_, summed_, best_, best_trial_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
