// Images of flash file systems, with true CRCs. They are not whole enough to mount.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace hyperbms::test {

/// Runs of 00 and ff, text, repeats and noise.
std::vector<uint8_t> lifelike_bytes(size_t bytes, std::mt19937_64& random);

/// Each block has a cleanmarker, then entries and inodes, and an erased gap of under 128 bytes.
std::vector<uint8_t> jffs2_image(size_t bytes, size_t block_bytes, uint64_t seed,
                                 bool is_big_endian = false);

/// Two blocks hold the volume table, and the third UBIFS's superblock. Of the rest, each fourth is
/// of a static volume, each eighth is free, and the others are full of UBIFS's nodes.
std::vector<uint8_t> ubi_image(size_t blocks, size_t page_bytes, size_t block_bytes, uint64_t seed);

}  // namespace hyperbms::test
