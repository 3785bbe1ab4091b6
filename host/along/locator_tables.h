// What solving one Reed-Solomon word over GF(256) needs with GFNI. Every entry is a member of the
// field of algebra/byte_field.h, and y is the locator of a position.
#pragma once

#include <vector>

#include "algebra/byte_field.h"
#include "code/code_model.h"

namespace hyperbms::along {

struct LocatorTables {
  /// Zeros fill a row of `powers` up to this many positions.
  static constexpr size_t kPositions = 256;
  struct alignas(64) Row : std::array<uint8_t, kPositions> {};

  explicit LocatorTables(const CodeModel& code);

  uint64_t from_element;  ///< as affine_form gives it
  std::array<uint8_t, 256> symbols{};
  std::vector<uint8_t> checks;  ///< the byte of the packed syndrome that has each power of y
  bool checks_are_in_order = true;

  Row locators{};
  std::vector<Row> powers;  ///< row k has y^-k, but row 0 has ones in its padding too
  Row scales{};             ///< y^-(tau + checks), which takes Forney's quotient to the value
  /// The columns of the parity-check matrix, back to back, and then room to read a vector.
  std::vector<uint8_t> columns;
};

}  // namespace hyperbms::along
