#pragma once

#include <vector>

#include "circuit/syndrome_bits.h"
#include "circuit/word_bytes.h"

namespace hyperbms {

/// Neighbouring symbols of one row that lie in one segment.
struct RowPiece {
  Point cell;
  uint32_t first;  ///< of the bytes that it touches in the segment
  /// Positions in its bytes count from the piece's first, so pieces that lie alike are equal.
  std::vector<ByteRoles> roles;
};

/// With one row, a segment is one piece whatever its gaps.
std::vector<RowPiece> pieces_of(const CodeModel& code, const Segment& segment);

}  // namespace hyperbms
