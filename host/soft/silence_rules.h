// A soft value of zero, or NaN, says nothing, but its hard decision is a bit like any other. So a
// silent word looks like the codeword of zeros, and a silent stretch like a burst of errors. After
// decoding, the words fail that their other values do not determine, and those that may gain by it
// are decoded again, with erasures. This file has the rules, which the CPU and the GPU share.
#pragma once

#include "evidence/evidence.h"
#include "soft/contest.h"

namespace hyperbms {

/// The mean of the magnitudes that are finite, among the first `count`.
template <class Magnitudes>
HYPERBMS_SHARED double mean_magnitude(const Magnitudes& magnitudes, size_t count) {
  double sum = 0;
  int finite = 0;
  HYPERBMS_KEEP_LOOP
  for (size_t k = 0; k < count; ++k) {
    if (const float magnitude = magnitudes[k]; magnitude <= FLT_MAX) {
      sum += magnitude;
      ++finite;
    }
  }
  return finite > 0 ? sum / finite : 0;
}
template <class Magnitudes>
HYPERBMS_SHARED double mean_magnitude(const Magnitudes& magnitudes) {
  return mean_magnitude(magnitudes, magnitudes.size());
}

/// How a codeword differs from the hard decisions.
struct Changes {
  /// The arguments are as for cost_of_changes.
  template <class ForEach, class Magnitude>
  HYPERBMS_SHARED Changes(ForEach for_each, const Magnitude& magnitude)
      : cost(cost_of_changes(for_each, magnitude)) {
    for_each([&](int32_t position, unsigned change) {
      HYPERBMS_KEEP_LOOP
      while (change != 0 && magnitude(position, lowest_bit_index(change)) == 0)
        change &= change - 1;
      errors += change != 0 ? 1 : 0;
    });
  }

  double cost;
  int errors = 0;  ///< the symbols in which a bit differs that had a magnitude
};

/// The values of zero in a word, and the symbols that have one.
struct Zeros {
  uint32_t bits = 0, symbols = 0;
};

struct SilenceRules {
  enum class Verdict {
    sure,     ///< it stands, and its zeros were right
    stands,   ///< for want of a better
    retried,  ///< it stands unless erasures find a better
    refused,  ///< it fails unless they do
  };

  /// Whether a word has zeros enough to be looked at.
  [[nodiscard]] constexpr bool is_in_doubt(Zeros zeros, bool has_failed) const {
    return zeros.bits > (has_failed ? 0 : harmless);
  }
  [[nodiscard]] constexpr bool has_too_many(Zeros zeros) const {
    return zeros.symbols > most_erasures;
  }

  /// Judges a word in doubt that has decoded.
  [[nodiscard]] constexpr Verdict judge(Zeros zeros, int errors) const {
    // Coarse values have many zeros. A word with more than a mask may have needs this much
    // evidence.
    constexpr double kSpareBits = 4;
    const double bits = evidence(zeros, errors);
    if (bits >= kSureBits || (errors == 0 && !has_too_many(zeros))) return Verdict::sure;
    if (!has_too_many(zeros)) return Verdict::retried;
    return bits >= kSpareBits ? Verdict::stands : Verdict::refused;
  }

  /// The symbols with a zero are erased. If those are too many, only the ones with as many as this
  /// gives. `count(least)` counts the symbols with at least so many.
  template <class Count>
  [[nodiscard]] HYPERBMS_SHARED uint32_t least_zeros_to_erase(Count count) const {
    uint32_t least = 1;
    HYPERBMS_KEEP_LOOP
    while (count(least) > max_erasures) ++least;
    return least;
  }

  /// Whether a word that has decoded with so many erasures and errors may stand.
  template <class Magnitudes>
  [[nodiscard]] HYPERBMS_SHARED bool admits(Zeros zeros, uint32_t erased, int errors,
                                            Changes changes, const Magnitudes& magnitudes) const {
    // The word has the promise of a mask, unless it has zeros outside that, or an erased symbol had
    // bits that were known, and those were changed. Then it must stand by its evidence.
    const bool is_as_masked = erased == zeros.symbols && changes.errors == errors;
    if (!is_as_masked && evidence(zeros, changes.errors) < kSureBits) return false;
    if (changes.errors > max_changes) return false;
    return max_cost < 0 || !(changes.cost > max_cost * mean_magnitude(magnitudes));
  }

  /// A line of a product is dead if most of it is zeros, and the lines across can fill only so
  /// many.
  static constexpr bool is_dead_line(size_t zeros, size_t bits) { return 2 * zeros > bits; }
  [[nodiscard]] constexpr bool determines_block(size_t zeros, size_t dead_rows,
                                                size_t dead_columns) const {
    return dead_rows <= most_dead_rows && dead_columns <= most_dead_columns &&
           static_cast<double>(zeros) <= check_bits;
  }

  uint32_t harmless;       ///< so many zeros cannot put a word in doubt that has decoded
  uint32_t most_erasures;  ///< that leave one codeword
  uint32_t max_erasures;   ///< that a solver takes
  uint32_t most_dead_rows, most_dead_columns;
  int max_changes;
  double max_cost;  ///< as in ChaseRules
  double check_bits;
  const double* log2_balls;  ///< by the number of errors

 private:
  [[nodiscard]] constexpr double evidence(Zeros zeros, int errors) const {
    return check_bits - zeros.bits - log2_balls[errors];
  }
};

/// A squelch may give a small constant in place of zero. Data with one sign are as strong as any.
/// So a word fails if its record is *flat*, and it is far fainter than the first few that are not.
struct SquelchRules {
  static constexpr size_t kSample = 5;

  /// Whether the signs of a record start all alike. Its last byte may have padding.
  template <class Bytes>
  HYPERBMS_SHARED static bool is_flat(const Bytes& record, size_t bytes) {
    if (bytes == 1 || (record[0] != 0 && record[0] != 0xff)) return false;
    HYPERBMS_KEEP_LOOP
    for (size_t k = 1; k < 8 && k + 1 < bytes; ++k) {
      if (record[k] != record[0]) return false;
    }
    return true;
  }

  template <class Magnitudes>
  HYPERBMS_SHARED static double level_of(const Magnitudes& magnitudes) {
    return mean_magnitude(magnitudes, magnitudes.size() < 64 ? magnitudes.size() : 64);
  }
  /// `usual` is the least level in the sample.
  template <class Magnitudes>
  HYPERBMS_SHARED static bool is_faint(const Magnitudes& magnitudes, double usual) {
    constexpr double kFainter = 12;
    return kFainter * level_of(magnitudes) < usual && kFainter * mean_magnitude(magnitudes) < usual;
  }
};

}  // namespace hyperbms
