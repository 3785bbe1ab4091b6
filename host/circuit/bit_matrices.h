#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace hyperbms {

/// A list of 8 x 8 bit matrices, in both the forms that vectors apply to their bytes.
struct BitMatrices {
  /// A matrix as the images of the 16 low and the 16 high nibbles, for two shuffles.
  struct alignas(32) NibbleTables {
    std::array<uint8_t, 16> low, high;
  };

  /// Byte k of `images` is the image of bit k.
  void append(uint64_t images);
  [[nodiscard]] size_t size() const { return affine.size(); }

  std::vector<NibbleTables> nibble_tables;
  std::vector<uint64_t> affine;  ///< as gf2p8affineqb takes them
};

/// The images of the bits of a byte under a linear function, as BitMatrices takes them.
template <class Map>
uint64_t images_under(Map map) {
  uint64_t images = 0;
  for (unsigned bit = 0; bit < 8; ++bit) images |= uint64_t{map(1U << bit) & 0xffU} << 8 * bit;
  return images;
}

/// The same matrix as gf2p8affineqb takes it: bit k of its result comes from byte 7 - k.
constexpr uint64_t affine_form(uint64_t images) {
  for (const auto& [shift, mask] : {std::array<uint64_t, 2>{7, 0x00aa00aa00aa00aa},
                                    {14, 0x0000cccc0000cccc},
                                    {28, 0x00000000f0f0f0f0}}) {
    const uint64_t moved = (images ^ images >> shift) & mask;
    images ^= moved ^ moved << shift;
  }
  return __builtin_bswap64(images);
}

template <class Map>
uint64_t affine_under(Map map) {
  return affine_form(images_under(map));
}

}  // namespace hyperbms
