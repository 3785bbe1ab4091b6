#include "tools/identify/file_system_nodes.h"

#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace hyperbms::flash {
namespace {

using NodeBytes = std::span<const uint8_t>;
using NodeVerdict = NodeCheck::Verdict;
using Magic = std::array<uint8_t, 4>;

constexpr Magic kEraseMagic = {'U', 'B', 'I', '#'}, kVolumeMagic = {'U', 'B', 'I', '!'};
constexpr Magic kUbifsMagic = {0x31, 0x18, 0x10, 0x06};
constexpr uint32_t kJffs2Magic = 0x1985;
constexpr size_t kUbifsHeader = 24, kLongestUbifsNode = 16 << 10;
constexpr size_t kJffs2Header = 12, kLongestInBlock = 16 << 20;
/// Both file systems use a padding node where there is room for one.
constexpr size_t kLongestFiller = 40;

/// None of the three inverts its CRC at the end. UBI and UBIFS start from ones, JFFS2 from zeros.
uint32_t bare_crc(NodeBytes bytes, uint32_t start = ~0U) {
  return ~libdeflate_crc32(~start, bytes.data(), bytes.size());
}

/// The sum of a CRC as stored and as computed over so many bytes.
struct CrcSyndrome {
  uint32_t sum = 0;
  size_t bytes = 0;

  /// Runs the CRC's register backwards, to see if it ever held just one byte.
  [[nodiscard]] bool is_of_one_byte() const {
    static constexpr auto kBack = [] {
      std::array<uint32_t, 256> table{};
      for (uint32_t top = 0; top < 256; ++top) {
        uint32_t& state = table[top] = top << 24;
        for (int k = 0; k < 8; ++k) state = std::rotl(state ^ (state >> 31) * 0x6db88320, 1);
      }
      return table;
    }();
    if (sum >> (std::countr_zero(sum) & 24) < 256) return true;
    uint32_t state = sum;
    for (size_t k = 0; k < bytes && state >= 256; ++k) state = state << 8 ^ kBack[state >> 24];
    return state < 256;
  }
};

CrcSyndrome syndrome_of_ubi(NodeBytes bytes, size_t length) {
  return {bare_crc(bytes.first(length - 4)) ^ number_at(bytes, length - 4, 4, true), length - 4};
}

int matches_of(NodeBytes bytes, const Magic& magic) {
  int matches = 0;
  for (size_t k = 0; k < std::min(bytes.size(), magic.size()); ++k) matches += bytes[k] == magic[k];
  return matches;
}

bool starts_with_magic(NodeBytes bytes) {
  return bytes.size() >= 4 &&
         (matches_of(bytes, kEraseMagic) == 4 || matches_of(bytes, kUbifsMagic) == 4 ||
          number_at(bytes, 0, 2, true) == kJffs2Magic ||
          number_at(bytes, 0, 2, false) == kJffs2Magic);
}

/// Whether another node, or an erased gap, begins where this one ends.
bool ends_in_place(const NodePlace& place, const NodeCheck& node, size_t reach) {
  const NodeBytes rest = place.bytes.subspan(std::min(node.stride, place.bytes.size()));
  const NodeBytes near = rest.first(std::min(rest.size(), reach));
  const size_t filler = std::ranges::find_if_not(near, is_filler) - near.begin();
  if (filler < near.size()) return starts_with_magic(rest.subspan(filler));
  const bool is_erased_behind = near.size() < reach || near.back() == 0xff;
  const uint8_t last = place.bytes[node.bytes - 1];
  return is_erased_behind && last != 0xff && (last != 0 || near.empty() || near.front() != 0);
}

NodeCheck judge_node(const NodePlace& place, NodeCheck node, CrcSyndrome syndrome,
                     size_t reach = kLongestFiller) {
  if (syndrome.sum == 0) {
    node.verdict = NodeVerdict::holds;
  } else if (syndrome.is_of_one_byte()) {
    node.verdict = NodeVerdict::one_byte;
  } else {
    node.verdict = ends_in_place(place, node, reach) ? NodeVerdict::damaged : NodeVerdict::torn;
  }
  return node;
}

/// Whether a long node cannot be checked, yet or at all.
bool is_out_of_reach(const NodePlace& place, size_t bytes) {
  return place.bytes.size() < bytes + (place.is_last ? 0 : kNodeReach);
}

NodeCheck wait_for_node(const NodePlace& place, size_t bytes) {
  return {place.is_last ? NodeVerdict::none : NodeVerdict::waits, {}, bytes + kNodeReach};
}

NodeCheck check_ubi_header(const NodePlace& place) {
  const NodeBytes bytes = place.bytes;
  const int matches = std::max(matches_of(bytes, kEraseMagic), matches_of(bytes, kVolumeMagic));
  if (matches < 3 || bytes.size() < kUbiHeaderBytes) return {};
  // Both kinds are mostly zeros, which text is not.
  if (std::ranges::count(bytes.first(kUbiHeaderBytes), 0) < 20) return {};
  const CrcSyndrome syndrome = syndrome_of_ubi(bytes, kUbiHeaderBytes);
  NodeCheck node{NodeVerdict::holds, FileSystem::ubi, kUbiHeaderBytes};
  if (syndrome.sum == 0) return matches == 4 ? node : NodeCheck{};
  node = judge_node(place, node, syndrome);
  const bool has_version = matches == 4 && bytes[4] == 1;
  const bool is_header =
      node.verdict == NodeVerdict::one_byte || (has_version && place.is_expected);
  return is_header ? node : NodeCheck{};
}

/// The CRC of a node covers its length, so another length can be tried in its place.
CrcSyndrome syndrome_of_ubifs(NodeBytes bytes, uint32_t length) {
  std::array<uint8_t, 12> head;
  std::copy_n(&bytes[8], 8, head.begin());
  for (int k = 0; k < 4; ++k) head[8 + k] = length >> 8 * k;
  const uint32_t crc = length == number_at(bytes, 16, 4, false)
                           ? bare_crc(bytes.subspan(8, length - 8))
                           : bare_crc(bytes.subspan(20, length - 20), bare_crc(head));
  return {crc ^ number_at(bytes, 4, 4, false), length - 8};
}

NodeCheck check_ubifs_node(const NodePlace& place) {
  const NodeBytes bytes = place.bytes;
  const int matches = matches_of(bytes, kUbifsMagic);
  if (matches < 3 || bytes.size() < kUbifsHeader) return {};
  const bool has_shape = bytes[20] < 16 && bytes[21] <= 2 && number_at(bytes, 22, 2, true) == 0;
  if (!has_shape && !place.is_expected) return {};
  const auto fits = [&](size_t length) {
    return length >= kUbifsHeader && length <= std::min(kLongestUbifsNode, bytes.size());
  };
  const auto wrong_node = [](size_t length) {
    return NodeCheck{NodeVerdict::one_byte, FileSystem::ubifs, length, (length + 7) / 8 * 8};
  };
  const uint32_t length = number_at(bytes, 16, 4, false);
  NodeCheck node;
  if (fits(length)) {
    const CrcSyndrome syndrome = syndrome_of_ubifs(bytes, length);
    if (matches == 3) return syndrome.sum == 0 ? wrong_node(length) : NodeCheck{};
    node = judge_node(place, wrong_node(length), syndrome);
    if (node.verdict == NodeVerdict::holds || node.verdict == NodeVerdict::one_byte) return node;
  }
  if (!has_shape || matches == 3) return {};
  if (node.verdict == NodeVerdict::damaged) {
    // Its header has no CRC of its own, so a magic in a program needs a neighbour to count.
    const NodeBytes rest = bytes.subspan(std::min(node.stride, bytes.size()));
    return place.is_expected || starts_with_magic(rest) ? node : NodeCheck{};
  }
  for (uint32_t change = 0; change < 4 * 256; ++change) {
    const uint32_t other = length ^ (change % 256) << 8 * (change / 256);
    if (!fits(other)) continue;
    const size_t next = wrong_node(other).stride;
    if (next < bytes.size() && !is_filler(bytes[next]) && !starts_with_magic(bytes.subspan(next)))
      continue;
    if (syndrome_of_ubifs(bytes, other).sum == 0) return wrong_node(other);
  }
  return node;
}

/// A kind of JFFS2's nodes, and the offsets of its CRCs. Its data follow its fixed part.
struct Jffs2Kind {
  uint32_t type;
  size_t fixed, covered, node_crc, data_crc;
};
constexpr uint32_t kJffs2Entry = 0xe001, kJffs2Inode = 0xe002, kJffs2Attribute = 0xe008;
constexpr std::array<Jffs2Kind, 7> kJffs2Kinds = {{
    {kJffs2Entry, 40, 32, 32, 36},
    {kJffs2Inode, 68, 60, 64, 60},
    {0x2003, 12, 8, 8, 0},     // a cleanmarker
    {0x2004, 12, 8, 8, 0},     // padding
    {0x2006, 32, 24, 28, 24},  // a summary
    {kJffs2Attribute, 32, 28, 28, 24},
    {0xe009, 28, 24, 24, 0},  // a reference to an attribute
}};

size_t data_of_jffs2(NodeBytes bytes, const Jffs2Kind& kind, bool is_big) {
  switch (kind.type) {
    case kJffs2Entry: return bytes[28];
    case kJffs2Inode: return number_at(bytes, 48, 4, is_big);
    case kJffs2Attribute: return bytes[21] + 1 + number_at(bytes, 22, 2, is_big);
    default: return kLongestInBlock;
  }
}

NodeCheck check_jffs2_node(const NodePlace& place, bool is_big) {
  const NodeBytes bytes = place.bytes;
  if (bytes.size() < kJffs2Header) return {};
  // A node is made obsolete by clearing this bit, after its CRCs were written.
  constexpr uint32_t kAccurate = 0x2000;
  const uint32_t type = number_at(bytes, 2, 2, is_big);
  const auto kind = std::ranges::find(kJffs2Kinds, type | kAccurate, &Jffs2Kind::type);
  const int signs = (number_at(bytes, 0, 2, is_big) == kJffs2Magic) + (kind != kJffs2Kinds.end());
  if (signs < (place.is_expected ? 1 : 2)) return {};
  std::array<uint8_t, 68> head{};
  std::copy_n(bytes.begin(), std::min(bytes.size(), head.size()), head.begin());
  head[is_big ? 2 : 3] |= kAccurate >> 8;
  const auto syndrome_of = [&](NodeBytes covered, size_t crc_at) {
    return CrcSyndrome{bare_crc(covered, 0) ^ number_at(head, crc_at, 4, is_big), covered.size()};
  };

  const CrcSyndrome of_header = syndrome_of(std::span(head).first(8), 8);
  if (of_header.sum != 0 && of_header.is_of_one_byte())
    return {NodeVerdict::one_byte, FileSystem::jffs2, kJffs2Header};
  const size_t length = number_at(bytes, 4, 4, is_big);
  if (signs < 2 || length < kind->fixed || length > kLongestInBlock) return {};
  if (of_header.sum != 0 && (!place.is_expected || length > kNodeReach)) return {};
  if (kind->fixed == kJffs2Header && of_header.sum == 0)
    return {NodeVerdict::holds, FileSystem::jffs2, kJffs2Header};
  if (is_out_of_reach(place, length)) return wait_for_node(place, length);

  CrcSyndrome syndrome = syndrome_of(std::span(head).first(kind->covered), kind->node_crc);
  if (syndrome.sum == 0 && kind->data_crc != 0) {
    const size_t data = std::min(data_of_jffs2(head, *kind, is_big), length - kind->fixed);
    syndrome = syndrome_of(bytes.subspan(kind->fixed, data), kind->data_crc);
  }
  if (syndrome.sum != 0 && (type & kAccurate) == 0) return {};
  return judge_node(place, {{}, FileSystem::jffs2, length, (length + 3) / 4 * 4}, syndrome);
}

}  // namespace

size_t find_magic(const uint8_t* bytes, size_t end) {
  // Either half of UBI's magic will do, since its blocks may follow data of any kind.
  const auto may_start = [](auto first, auto second) {
    const auto pair = [](uint8_t front, uint8_t back) {
      return std::bit_cast<uint16_t>(std::array{front, back});
    };
    return (first == pair(0x85, 0x19)) | (first == pair(0x19, 0x85)) | (first == pair(0x31, 0x18)) |
           (first == pair('U', 'B')) | (second == pair('I', '#'));
  };
  const auto test_at = [&](size_t at, auto first) {
    auto second = first;
    std::memcpy(&first, bytes + at, sizeof first);
    std::memcpy(&second, bytes + at + 2, sizeof second);
    return may_start(first, second);
  };
  using Pairs = uint16_t __attribute__((vector_size(16)));
  size_t at = 0;
  for (; at + 64 <= end; at += 64) {
    const auto hits = std::bit_cast<std::array<uint64_t, 2>>(
        test_at(at, Pairs{}) | test_at(at + 16, Pairs{}) | test_at(at + 32, Pairs{}) |
        test_at(at + 48, Pairs{}));
    if ((hits[0] | hits[1]) != 0) break;
  }
  while (at < end && test_at(at, uint16_t{}) == 0) at += 2;
  return std::min(at, end);
}

NodeCheck check_node(const NodePlace& place) {
  NodeCheck node = check_ubifs_node(place);
  if (node.verdict == NodeVerdict::none) node = check_jffs2_node(place, false);
  if (node.verdict == NodeVerdict::none) node = check_jffs2_node(place, true);
  if (node.verdict == NodeVerdict::none) node = check_ubi_header(place);
  return node;
}

NodeCheck check_volume_record(const NodePlace& place) {
  const auto holds = [&](size_t at) {
    return place.bytes.size() >= at + kUbiRecordBytes &&
           syndrome_of_ubi(place.bytes.subspan(at), kUbiRecordBytes).sum == 0;
  };
  if (place.bytes.size() < kUbiRecordBytes) return {};
  NodeCheck node{NodeVerdict::holds, FileSystem::ubi, kUbiRecordBytes};
  if (holds(0)) return node;
  const bool is_of_one_byte = syndrome_of_ubi(place.bytes, kUbiRecordBytes).is_of_one_byte();
  node.verdict = is_of_one_byte ? NodeVerdict::one_byte : NodeVerdict::damaged;
  // In a small block, the table ends early.
  return is_of_one_byte || holds(kUbiRecordBytes) ? node : NodeCheck{};
}

NodeCheck check_static_data(const NodePlace& place, size_t bytes, uint32_t crc) {
  if (bytes == 0 || bytes > kLongestInBlock) return {};
  if (is_out_of_reach(place, bytes)) return wait_for_node(place, bytes);
  // Linux fills the last page with zeros.
  constexpr size_t kLargestPage = 16 << 10;
  const NodeCheck node{NodeVerdict::damaged, FileSystem::ubi, bytes};
  const CrcSyndrome syndrome{bare_crc(place.bytes.first(bytes)) ^ crc, bytes};
  return judge_node(place, node, syndrome, kLargestPage + kLongestFiller);
}

}  // namespace hyperbms::flash
