#pragma once

#include <vector>

#include "circuit/syndrome_bits.h"

namespace hyperbms::along {

/// The errors of a short binary code, by its packed syndrome. An entry has their number in its top
/// byte, as a signed one that may be kFailed, and their positions from its lowest bits up.
struct SyndromeLookup {
  /// A table for longer syndromes would leave the second cache, and take milliseconds to make.
  static constexpr size_t kMaxBits = 16;
  static constexpr int kCountShift = 24;

  static bool serves(const SyndromeBits& syndrome);
  explicit SyndromeLookup(const SyndromeBits& syndrome);

  int t;
  int position_bits;
  bool has_two_bytes;
  std::vector<int32_t> entries;
};

}  // namespace hyperbms::along
