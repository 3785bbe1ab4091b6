#include "tests/support/images.h"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

namespace hyperbms::test {
namespace {

/// This is apart from the library's, so that each checks the other.
uint32_t image_crc(std::span<const uint8_t> bytes, uint32_t state) {
  static constexpr auto kSteps = [] {
    std::array<uint32_t, 256> table{};
    for (uint32_t byte = 0; byte < 256; ++byte) {
      uint32_t& step = table[byte] = byte;
      for (int k = 0; k < 8; ++k) step = step >> 1 ^ (step & 1) * 0xedb88320;
    }
    return table;
  }();
  for (const uint8_t byte : bytes) state = state >> 8 ^ kSteps[(state ^ byte) & 0xff];
  return state;
}

/// A header of zeros, and the data behind it.
struct ImageNode {
  ImageNode(std::span<uint8_t> room, size_t header, std::span<const uint8_t> data, bool big)
      : bytes(room.first(header + data.size())), is_big(big) {
    std::ranges::copy(data, std::fill_n(bytes.begin(), header, 0));
  }

  void put(size_t at, size_t value, size_t width = 4) const {
    for (size_t k = 0; k < width; ++k) bytes[at + (is_big ? width - 1 - k : k)] = value >> 8 * k;
  }
  void put_crc(size_t at, size_t begin, size_t end, uint32_t start) const {
    put(at, image_crc(bytes.subspan(begin, end - begin), start));
  }
  void seal_for_ubi() const { put_crc(bytes.size() - 4, 0, bytes.size() - 4, ~0U); }

  std::span<uint8_t> bytes;
  bool is_big;
};

void fill_with_jffs2(std::span<uint8_t> room, std::mt19937_64& random, bool is_big) {
  const auto start = [&](uint32_t type, size_t header, size_t data) {
    const ImageNode node(room, header, lifelike_bytes(data, random), is_big);
    node.put(0, 0x1985, 2), node.put(2, type, 2), node.put(4, header + data);
    node.put_crc(8, 0, 8, 0);
    room = room.subspan(std::min(room.size(), (header + data + 3) / 4 * 4));
    return node;
  };
  if (room.size() >= 12) start(0x2003, 12, 0);
  for (size_t version = 1; room.size() >= 128; ++version) {
    if (version % 4 == 1) {
      const size_t name = 1 + random() % 20;
      const ImageNode entry = start(0xe001, 40, name);
      entry.put(12, 1), entry.put(16, version), entry.put(20, 2 + version / 4);
      entry.put(28, name, 1), entry.put(29, 8, 1);
      entry.put_crc(32, 0, 32, 0), entry.put_crc(36, 40, 40 + name, 0);
    } else {
      const size_t data = std::min<size_t>(random() % 3000, room.size() - 68);
      const ImageNode inode = start(0xe002, 68, data);
      inode.put(12, 2 + (version - 1) / 4), inode.put(16, version), inode.put(20, 0100644);
      inode.put(28, data), inode.put(48, data), inode.put(52, data);
      inode.put_crc(60, 68, 68 + data, 0), inode.put_crc(64, 0, 60, 0);
    }
  }
}

void seal_for_ubifs(const ImageNode& node, int type, size_t sequence) {
  node.put(0, 0x06101831), node.put(8, sequence), node.put(16, node.bytes.size());
  node.put(20, type, 1);
  node.put_crc(4, 8, node.bytes.size(), ~0U);
}

void fill_with_ubifs(std::span<uint8_t> room, std::mt19937_64& random) {
  for (size_t sequence = 1; room.size() >= 128; ++sequence) {
    const size_t data = std::min<size_t>(1 + random() % 4096, room.size() - 48);
    const ImageNode node(room, 48, lifelike_bytes(data, random), false);
    node.put(40, data);
    seal_for_ubifs(node, 1, sequence);
    room = room.subspan((48 + data + 7) / 8 * 8);
  }
}

void fill_with_volume_table(std::span<uint8_t> room, size_t blocks) {
  for (size_t k = 0; k < std::min<size_t>(128, room.size() / 172); ++k) {
    const ImageNode record(room.subspan(172 * k), 172, {}, true);
    if (k < 2) {
      record.put(0, blocks), record.put(4, 1), record.put(12, 1 + k, 1);
      record.put(14, 1, 2), record.put(16, 'a' + k, 1);
    }
    record.seal_for_ubi();
  }
}

}  // namespace

std::vector<uint8_t> lifelike_bytes(size_t bytes, std::mt19937_64& random) {
  constexpr std::string_view kText = "UBI# and UBI! start the headers of a block; see UBIFS.\n";
  std::vector<uint8_t> data(bytes);
  for (size_t at = 0; at < bytes;) {
    const size_t kind = random() % 6, end = std::min<size_t>(bytes, at + 1 + random() % 400);
    const size_t back = 1 + random() % 300;
    for (; at < end; ++at) {
      data[at] = kind == 0                 ? 0
                 : kind == 1               ? 0xff
                 : kind == 2               ? kText[(at + back) % kText.size()]
                 : kind == 3 && at >= back ? data[at - back]
                                           : random();
    }
  }
  return data;
}

std::vector<uint8_t> jffs2_image(size_t bytes, size_t block_bytes, uint64_t seed,
                                 bool is_big_endian) {
  std::mt19937_64 random(seed);
  std::vector<uint8_t> image(bytes, 0xff);
  for (size_t at = 0; at < bytes; at += block_bytes) {
    fill_with_jffs2(std::span(image).subspan(at, std::min(block_bytes, bytes - at)), random,
                    is_big_endian);
  }
  return image;
}

std::vector<uint8_t> ubi_image(size_t blocks, size_t page_bytes, size_t block_bytes,
                               uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<uint8_t> image(blocks * block_bytes, 0xff);
  for (size_t index = 0; index < blocks; ++index) {
    const std::span block = std::span(image).subspan(index * block_bytes, block_bytes);
    const std::span room = block.subspan(2 * page_bytes);
    const ImageNode erase(block, 64, {}, true);
    erase.put(0, 0x55424923), erase.put(4, 1, 1), erase.put(12, random() % 100);
    erase.put(16, page_bytes), erase.put(20, 2 * page_bytes), erase.put(24, seed);
    erase.seal_for_ubi();
    if (index % 8 == 6) continue;
    const ImageNode volume(block.subspan(page_bytes), 64, {}, true);
    volume.put(0, 0x55424921), volume.put(4, 1, 1), volume.put(5, 1, 1), volume.put(12, index);
    if (index < 2) {
      volume.put(7, 5, 1), volume.put(8, 0x7fffefff);
      fill_with_volume_table(room, blocks);
    } else if (index == 2) {
      const ImageNode superblock(room, 4096, {}, false);
      superblock.put(32, page_bytes), superblock.put(36, room.size());
      seal_for_ubifs(superblock, 6, 1);
    } else if (index % 4 == 0) {
      const std::vector<uint8_t> data = lifelike_bytes(room.size(), random);
      std::ranges::copy(data, room.begin());
      volume.put(5, 2, 1), volume.put(8, 1), volume.put(20, data.size());
      volume.put(32, image_crc(data, ~0U));
    } else {
      fill_with_ubifs(room, random);
    }
    volume.seal_for_ubi();
  }
  return image;
}

}  // namespace hyperbms::test
