// Any file to a self-describing protected file and back, in one pass and bounded memory.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "hyperbms/protect.hpp"
#include "tools/io/files.h"

namespace hyperbms::archive {

/// Eight parity sectors in 255, and the fastest code that can spend them all on erasures.
inline constexpr const char* kDefaultCode = "rs255-247";

/// Called after each group.
using Progress = std::function<void()>;

struct Protection {
  uint64_t original_bytes = 0;
  uint64_t protected_bytes = 0;
  uint64_t burst_bytes = 0;  ///< the longest burst that is survived wherever it falls
  std::string backend;
};

/// A `burst` that is not 0 is a number of bytes that may be lost in one piece.
Protection protect(const Code& code, Source& in, Sink& out, size_t burst = 0,
                   const Progress& progress = {});

/// How much more damage is sure to be survived.
struct Margin {
  size_t sectors = SIZE_MAX;          ///< anywhere
  uint64_t burst_bytes = UINT64_MAX;  ///< or in one piece
};

/// All that reading a protected file has shown.
struct Findings : Recovery {
  /// Only this many ranges are told apart; after that the last one grows.
  static constexpr size_t kMaxRanges = 4096;

  std::string backend;
  Margin margin;
  uint64_t slips = 0;          ///< places where bytes were inserted or dropped
  uint64_t leading_bytes = 0;  ///< before the first sector
  bool has_trailing_bytes = false;
  bool is_cut_short = false;
  /// Whether the input has bytes that may be something else than this file, or damage to it.
  bool has_other_bytes = false;
  std::optional<ByteRange> other_file;  ///< in the input; it was passed over
  /// If a larger file is there too, the input is not this one, and `has_end` is false.
  bool ignores_larger_file = false;

  /// A partial original never takes the place of the file that it came from.
  [[nodiscard]] bool may_replace(const OutputFile& output) const {
    return is_whole() || !output.replaces_origin();
  }
  [[nodiscard]] Lacks output_lacks() const {
    if (!is_whole()) return Lacks::some_of_itself;
    return has_other_bytes ? Lacks::some_of_origin : Lacks::nothing;
  }
  [[nodiscard]] bool is_undamaged() const {
    return is_whole() && damaged_sectors == 0 && slips == 0 && !is_cut_short && !has_trailing_bytes;
  }
};

/// Writes all that can be saved, each byte at its original offset. Throws for a foreign file or a
/// newer format, before it writes anything.
Findings recover(Source& in, Sink& out, const Progress& progress = {});

/// Writes the protected file as it first was, in its own version, up to any damage that is beyond
/// repair. Throws as `recover` does.
Findings repair(Source& in, Sink& out, const Progress& progress = {});

}  // namespace hyperbms::archive
