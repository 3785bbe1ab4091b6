// Any file to a self-describing protected file and back, in one pass and bounded memory.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "hyperbms/hyperbms.hpp"
#include "io/stream.h"

namespace hyperbms::protect {

/// Eight parity sectors in 255, and the fastest code that can spend them all on erasures.
inline constexpr const char* kDefaultCode = "rs255-247";

/// Called after each block.
using Progress = std::function<void()>;

struct Protection {
  uint64_t original_bytes = 0;
  uint64_t protected_bytes = 0;
  std::string backend;
};

Protection protect(const Code& code, Source& in, Sink& out, const Progress& progress = {});

/// Bytes [begin, end) of the original.
struct ByteRange {
  uint64_t begin;
  uint64_t end;

  friend bool operator==(const ByteRange&, const ByteRange&) = default;
};

struct Recovery {
  /// Only this many ranges are told apart; after that the last one grows.
  static constexpr size_t kMaxRanges = 4096;

  std::string spec;
  std::string backend;
  uint64_t bytes = 0;  ///< written
  uint64_t sectors = 0;
  uint64_t damaged_sectors = 0;
  std::vector<ByteRange> lost;  ///< written as they came, or as zeros, and not to be trusted
  bool is_cut_short = false;
  bool has_end = false;  ///< whether the original's length is known, and `bytes` is it
  bool has_trailing_bytes = false;

  [[nodiscard]] bool is_whole() const { return lost.empty() && has_end && !is_cut_short; }
};

/// Writes all that can be saved, each byte at its original offset. Throws for a foreign file or a
/// newer format, before it writes anything.
Recovery recover(Source& in, Sink& out, const Progress& progress = {});

}  // namespace hyperbms::protect
