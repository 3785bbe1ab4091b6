// Which protected file some bytes are to be taken for. docs/protected-format.md gives the rules.
#pragma once

#include "hyperbms/protect.hpp"
#include "tools/io/stream.h"
#include "tools/protect/geometry.h"

namespace hyperbms::archive {

struct Discovery {
  Geometry geometry;
  /// The bytes of another protected file in the input, which was passed over and may be whole.
  std::optional<ByteRange> other_file;
  /// Some file in view, this one or another, is at least this long.
  uint64_t largest_file = 0;
};

/// Finds out how a file is laid out from whichever of its first sectors survive, and reads none of
/// it. Throws for a foreign file or a newer format.
Discovery discover(PeekingSource& source);

/// Reads on past the end of a protected file of `length` bytes, which came at `offset`, and says
/// whether a larger one follows.
bool larger_file_follows(PeekingSource& source, uint64_t offset, uint64_t length);

}  // namespace hyperbms::archive
