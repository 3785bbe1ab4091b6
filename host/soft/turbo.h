// Chase-Pyndiah decoding of a binary product (R. M. Pyndiah, IEEE Trans. Commun. 46(8), 1998).
//
// Each bit has a *belief*, which starts as the channel's value. A *turn* takes every line of one
// direction. It tries all flips of the line's least reliable bits, and a solver makes a *candidate*
// of each. The one whose changes have the least sum of magnitudes, its *metric*, is the decision. A
// bit is as reliable as the best candidate that differs from the decision there, its *rival*, is
// worse. The new belief is the channel's value plus a share of that.
//
// It is all in 16-bit integers, so that every backend gets the same.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "decode/solver.h"
#include "decode/syndrome_table.h"
#include "product/block.h"

namespace hyperbms {

/// The weights of a turn. They are those of AFF3CT's reference curves but for the share, whose
/// values here lose a few blocks fewer.
struct TurboWeights {
  /// The shares for t = 1, by iteration. The dip lets fewer blocks settle on a wrong codeword, and
  /// the rise brings the slow ones home.
  static constexpr std::array kHammingShares = {8, 8, 7, 7, 8, 9, 10, 11};

  TurboWeights(int t, int turn)
      : is_hamming(t == 1),
        summed(is_hamming ? 5 : 3),
        margin_shift(is_hamming ? 0 : 2),
        sixteenths(share_of(t, turn / 2)) {}

  static int share_of(int t, int iteration) {
    if (t == 1) return kHammingShares[std::min(iteration, 7)];
    return iteration == 0 ? 10 : 18;
  }

  /// With t = 1 a bit that has no rival gains its own magnitude less the decision's metric, and the
  /// old belief is taken off every reliability.
  bool is_hamming;
  size_t summed;     ///< a bit with no rival gets the sum of so many least magnitudes
  int margin_shift;  ///< one with a rival gets that one's margin, halved so often
  int sixteenths;    ///< the share of it that goes into the belief
};

/// The lines of one direction. The last bit of an extended line is in no trial and in no syndrome:
/// each candidate sets it to make the weight even.
struct TurboLines {
  [[nodiscard]] size_t trials() const { return size_t{1} << flips; }
  [[nodiscard]] bool is_extended() const { return n > base.n(); }
  /// The least reliable bits are found by keys of 16 bits, with the position in the lowest ones.
  [[nodiscard]] int position_bits() const { return std::bit_width(base.n() - 1); }
  /// Larger magnitudes do not fit in a key, and count as this there.
  [[nodiscard]] int largest_key_magnitude() const {
    return std::min(0xffff >> position_bits(), 0x7fff);
  }

  const CodeModel& base;
  size_t n;
  size_t flips;
  std::shared_ptr<Solver> solver;               ///< of the base
  std::shared_ptr<const CheckColumns> columns;  ///< of the base
};

/// The beliefs about one block. It serves one thread.
class Turbo {
 public:
  static constexpr size_t kMaxLine = 1024;
  /// The channel's values are scaled so that a typical one is this.
  static constexpr int kTypical = 32;
  /// No belief is stronger than this, and no reliability more than twice as strong.
  static constexpr int kSure = 511;
  /// A metric from here up is that of no candidate.
  static constexpr int kNever = 1 << 14;

  /// A value as an integer, from its magnitude times twice the scale.
  static int quantize(float twice) {
    return (static_cast<int>(std::min(twice, 2.0F * kSure)) + 1) / 2;
  }

  virtual ~Turbo() = default;
  /// Takes the channel's signs, and its magnitudes row after row, which SoftKernels::kGranule more
  /// must follow.
  virtual void start(const ProductBlock& signs, const float* magnitudes, float twice_the_scale) = 0;
  /// Turns count from 0, and the even ones take the rows. Returns whether, under the new
  /// decisions, each line across them has zeros in the first two bytes of its base's syndrome.
  virtual bool take_turn(int turn) = 0;
  /// Writes the decisions of the latest turn.
  virtual void decide(ProductBlock& block) = 0;
};

}  // namespace hyperbms
