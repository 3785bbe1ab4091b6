// The formats of UBI, UBIFS and JFFS2: what one header or node says of itself.
#pragma once

#include <cstdint>
#include <span>

namespace hyperbms::flash {

enum class FileSystem { ubi, ubifs, jffs2 };

struct NodeCheck {
  enum class Verdict {
    none,      ///< nothing starts here, or the image ends in it
    waits,     ///< for `bytes` to be at hand
    holds,     ///< in all its CRCs
    one_byte,  ///< a CRC fails, and one wrong byte explains that
    damaged,   ///< a CRC fails, and yet the node ends where it should
    torn,      ///< a CRC fails, and the node's end is not there
  };

  Verdict verdict = Verdict::none;
  FileSystem system = FileSystem::ubi;
  size_t bytes = 0;
  size_t stride = bytes;  ///< to where the next may start
};

/// The bytes from some place of an image on. They are at least `kNodeReach`, or all that remain.
struct NodePlace {
  std::span<const uint8_t> bytes;
  bool is_last = false;      ///< the image ends with them
  bool is_expected = false;  ///< nothing but filler lies between here and a node before
};

inline constexpr size_t kNodeReach = 40 << 10;
inline constexpr size_t kUbiHeaderBytes = 64, kUbiRecordBytes = 172;

constexpr bool is_filler(uint8_t byte) { return byte == 0xff || byte == 0 || byte == 0xce; }

inline uint32_t number_at(std::span<const uint8_t> bytes, size_t at, size_t width, bool is_big) {
  uint32_t number = 0;
  for (size_t k = 0; k < width; ++k)
    number = number << 8 | bytes[at + (is_big ? k : width - 1 - k)];
  return number;
}

/// The first even offset below `end` at which a node may start, or `end`. It reads 3 bytes further.
size_t find_magic(const uint8_t* bytes, size_t end);
/// Checks a header of UBI, or a node of UBIFS or JFFS2.
NodeCheck check_node(const NodePlace& place);
/// These two have no magic, and lie where UBI's headers say.
NodeCheck check_volume_record(const NodePlace& place);
NodeCheck check_static_data(const NodePlace& place, size_t bytes, uint32_t crc);

}  // namespace hyperbms::flash
