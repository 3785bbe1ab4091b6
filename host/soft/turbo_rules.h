// Chase-Pyndiah decoding of a binary product (R. M. Pyndiah, IEEE Trans. Commun. 46(8), 1998).
//
// Each bit has a *belief*, which starts as the channel's value. A *turn* takes every line of one
// direction. It tries all flips of the line's least reliable bits, and a solver makes a *candidate*
// of each. The one whose changes have the least sum of magnitudes, its *metric*, is the decision. A
// bit is as reliable as the best candidate that differs from the decision there, its *rival*, is
// worse. The new belief is the channel's value plus a share of that.
//
// It is all in 16-bit integers, so that every backend gets the same. This file has what they share:
// the scale, the weights and the order of the steps. A backend supplies the turns.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "base/portable_math.h"

namespace hyperbms {

struct TurboScale {
  /// The channel's values are scaled so that a typical one is this.
  static constexpr int kTypical = 32;
  /// No belief is stronger than this, and no reliability more than twice as strong.
  static constexpr int kSure = 511;
  /// A metric from here up is that of no candidate.
  static constexpr int kNever = 1 << 14;

  /// A value as an integer, from its magnitude times twice the scale.
  HYPERBMS_SHARED static int quantize(float twice) {
    return (static_cast<int>(twice < 2 * kSure ? twice : 2 * kSure) + 1) / 2;
  }

  /// The least reliable bits are found by keys of 16 bits, with the position in the lowest ones.
  static constexpr int position_bits(size_t positions) { return std::bit_width(positions - 1); }
  /// Larger magnitudes do not fit in a key, and count as this there.
  static constexpr int largest_key_magnitude(size_t positions) {
    return 0xffff >> (positions > 1 ? position_bits(positions) : 1);
  }

  /// The bits of a float are nearly its logarithm. One that says nothing of the scale gives 0.
  HYPERBMS_SHARED static uint32_t logarithm(float magnitude) {
    return magnitude < FLT_MAX ? same_bits<uint32_t>(magnitude) : 0;
  }
  struct Logarithms {
    uint64_t sum, count;  ///< of those that are not 0
  };
  /// The typical magnitude is about the geometric mean of a sample, which a few huge values do not
  /// move as they would a sum. `sample(step)` gives the Logarithms of one bit in so many.
  template <class Sample>
  HYPERBMS_SHARED static float twice_the_scale(uint32_t bits, Sample sample) {
    constexpr uint32_t kSample = 256;
    Logarithms logs = sample(bits / kSample | 1);
    if (logs.count == 0) logs = sample(1);
    const float typical =
        logs.count == 0 ? 1 : same_bits<float>(static_cast<uint32_t>(logs.sum / logs.count));
    const double scale = 2.0 * kTypical / typical;
    return scale < FLT_MAX ? static_cast<float>(scale) : FLT_MAX;
  }
};

/// The weights of a turn. They are those of AFF3CT's reference curves but for the share, whose
/// values here lose a few blocks fewer.
struct TurboWeights {
  HYPERBMS_SHARED TurboWeights(int t, int turn)
      : is_hamming(t == 1),
        summed(is_hamming ? 5 : 3),
        margin_shift(is_hamming ? 0 : 2),
        sixteenths(share_of(t, turn / 2)) {}

  HYPERBMS_SHARED static int share_of(int t, int iteration) {
    // Each digit is an iteration's. The dip lets fewer blocks settle on a wrong codeword, and the
    // rise brings the slow ones home.
    constexpr uint32_t kHammingShares = 0x887789ab;
    if (t == 1)
      return static_cast<int>(kHammingShares >> (iteration < 7 ? 28 - 4 * iteration : 0) & 15);
    return iteration == 0 ? 10 : 18;
  }

  /// What a turn has found for a line.
  struct Decision {
    int metric;  ///< kNever if there is no candidate
    int least;   ///< the sum of the `summed` least magnitudes
  };
  /// The new belief about a bit, from the old one and the metric of its rival. `sign` is that of
  /// the decision: 1 for the bit 0, and -1 for the bit 1.
  [[nodiscard]] HYPERBMS_SHARED int renewed(Decision line, int channel, int belief, int sign,
                                            int rival) const {
    constexpr int kSure = TurboScale::kSure, kNever = TurboScale::kNever;
    const auto lesser = [](int a, int b) { return a < b ? a : b; };
    const auto greater = [](int a, int b) { return a > b ? a : b; };
    const int alone = is_hamming ? line.least - line.metric + std::abs(belief) : line.least;
    int reliability = rival < kNever ? (rival - line.metric) >> margin_shift : greater(alone, 0);
    if (is_hamming) reliability -= sign * belief;
    const int share = line.metric < kNever ? sixteenths : 0;
    const int gain = (lesser(reliability, 2 * kSure) * share + 8) >> 4;
    return greater(lesser(channel + sign * gain, kSure), -kSure);
  }

  /// With t = 1 a bit that has no rival gains its own magnitude less the decision's metric, and the
  /// old belief is taken off every reliability.
  bool is_hamming;
  uint32_t summed;   ///< a bit with no rival gets the sum of so many least magnitudes
  int margin_shift;  ///< one with a rival gets that one's margin, halved so often
  int sixteenths;    ///< the share of it that goes into the belief
};

/// The steps that lead from a block's hard decisions to a codeword. A `Block` has an *estimate*,
/// which starts as those decisions, and these calls:
///
///   is_codeword()       whether all lines of the estimate are
///   start()             makes the first beliefs
///   take_turn(turn)     as in Turbo
///   decide()            makes the latest turn's decisions the estimate
///   count_rows(least)   the rows in which the estimate has at least so many changes
///   iterate(keeps)      hard iterations from the start; `keeps` the estimate if they fail
struct BlockSchedule {
  bool is_turbo;
  int iterations;
  /// It stops once the decisions have been a codeword after so many turns in a row. With t = 1
  /// those lie so close together that the first one is often left again for a better.
  int settling_turns;
  uint32_t width, height;
  uint32_t most_dead_rows;

  /// Chase-Pyndiah needs rivals for its bits, which the trials of a code with a large t seldom
  /// give. So hard iterations have the last word.
  template <class Block>
  HYPERBMS_SHARED bool search(Block& block) const {
    if (is_turbo && block.is_codeword()) return true;
    if (is_turbo && settles(block) && !has_too_many_dead_rows(block)) return true;
    return block.iterate(is_turbo);
  }

 private:
  template <class Block>
  HYPERBMS_SHARED bool settles(Block& block) const {
    block.start();
    HYPERBMS_KEEP_LOOP
    for (int turn = 0, streak = 0, last = 2 * iterations - 1; turn <= last; ++turn) {
      streak = block.take_turn(turn) ? streak + 1 : 0;
      if (streak < settling_turns && turn < last) continue;
      block.decide();
      if (block.is_codeword()) return true;
    }
    return false;
  }

  /// A fade leaves rows of noise, and the columns fit many codewords to more than a few of those.
  /// Such a row shows by far more changes than the median has.
  template <class Block>
  HYPERBMS_SHARED bool has_too_many_dead_rows(Block& block) const {
    if (block.count_rows(width / 5) <= most_dead_rows) return false;
    uint32_t median = 0;
    HYPERBMS_KEEP_LOOP
    while (block.count_rows(median + 1) >= height - height / 2) ++median;
    return block.count_rows(3 * median + 4) > most_dead_rows;
  }
};

}  // namespace hyperbms
