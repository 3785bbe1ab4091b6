// Small numbers that differ from lane to lane, made of masks.
#pragma once

#include "lockstep/lanes.h"

namespace hyperbms::lockstep {

/// A staircase in memory: for each point, the lanes whose staircase has it.
template <class Lanes>
struct StoredStaircase {
  using Mask = typename Lanes::Mask;

  typename Lanes::Masks points;
  int rows, columns;

  HYPERBMS_SHARED void clear() const {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < rows * columns; ++k) points[k] = Mask{};
  }
  HYPERBMS_SHARED auto& at(int i, int j) const { return points[i * columns + j]; }

  /// A row counts as going on to the left of column 0.
  HYPERBMS_SHARED Mask contains(int i, int j) const {
    if (j < 0) return ~Mask{};
    return i < rows && j < columns ? static_cast<Mask>(at(i, j)) : Mask{};
  }

  /// The length of a row in the lane where it is longest.
  [[nodiscard]] HYPERBMS_SHARED int longest(int i) const {
    int length = 0;
    HYPERBMS_KEEP_LOOP
    while (Lanes::any(contains(i, length))) ++length;
    return length;
  }
};

/// A number in binary.
template <class Lanes, int kBits>
struct Counter {
  using Mask = typename Lanes::Mask;

  HYPERBMS_SHARED explicit Counter(int value = 0) {
    HYPERBMS_UNROLL
    for (int k = 0; k < kBits; ++k) bits[k] = (value >> k & 1) != 0 ? ~Mask{} : Mask{};
  }

  HYPERBMS_SHARED Mask is_zero() const {
    Mask some{};
    HYPERBMS_UNROLL
    for (int k = 0; k < kBits; ++k) some = some | bits[k];
    return ~some;
  }

  HYPERBMS_SHARED Mask is_negative() const { return bits[kBits - 1]; }
  HYPERBMS_SHARED void complement(Mask where) {
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < kBits; ++k) bits[k] = bits[k] ^ where;
  }

  /// Counts by one in some lanes: up where `rises`, and else down. Returns those that wrap around.
  HYPERBMS_SHARED Mask count(Mask where, Mask rises = Mask{}) {
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < kBits; ++k) {
      bits[k] = bits[k] ^ where;
      where = where & (bits[k] ^ rises);
    }
    return where;
  }

  Mask bits[kBits];
};

}  // namespace hyperbms::lockstep
