#include "circuit/bit_matrices.h"

#include <bit>

namespace hyperbms {

void BitMatrices::append(uint64_t images) {
  // A product spreads the image of a bit over the bytes for the nibbles that have it.
  const auto nibbles = [](uint64_t four) {
    const uint64_t low = (four & 0xff) * 0x0100010001000100 ^
                         (four >> 8 & 0xff) * 0x0101000001010000 ^
                         (four >> 16 & 0xff) * 0x0101010100000000;
    return std::bit_cast<std::array<uint8_t, 16>>(
        std::array{low, low ^ (four >> 24 & 0xff) * 0x0101010101010101});
  };
  nibble_tables.push_back({nibbles(images), nibbles(images >> 32)});
  affine.push_back(affine_form(images));
}

}  // namespace hyperbms
