#pragma once

#include <vector>

#include "along/byte_matrix.h"
#include "along/digest.h"

namespace hyperbms::along {

/// A linear map as the images of the 16 low and 16 high nibbles of each input byte.
struct NibbleTable {
  static constexpr size_t kMaxWidth = 128;

  explicit NibbleTable(const Reading& reading);
  /// The bytes that a table of this shape would take.
  static size_t size(size_t inputs, size_t outputs);

  std::vector<uint32_t> inputs;  ///< where they are in the digest
  size_t width;                  ///< of an image: 16 bytes of the output, or up to four blocks
  size_t slices;                 ///< that the output is cut into
  std::vector<Block> images;     ///< by slice, input and nibble
};

}  // namespace hyperbms::along
