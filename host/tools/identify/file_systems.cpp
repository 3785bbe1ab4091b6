#include "tools/identify/file_systems.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <optional>

#include "tools/identify/file_system_nodes.h"

namespace hyperbms::flash {
namespace {

size_t count_filler(std::span<const uint8_t> bytes) {
  constexpr size_t kRun = 64;
  size_t count = 0;
  while (count < bytes.size() && is_filler(bytes[count])) {
    const bool is_run =
        count + kRun < bytes.size() && std::memcmp(&bytes[count], &bytes[count + 1], kRun) == 0;
    count += is_run ? kRun : 1;
  }
  return count;
}

void add_failed_range(std::vector<ByteRange>& ranges, ByteRange range) {
  constexpr size_t kMostRanges = 65536;
  if (ranges.size() < kMostRanges) ranges.push_back(range);
  ranges.back().end = std::max(ranges.back().end, range.end);
}

}  // namespace

/// A size that several headers give, which is 0 if they disagree.
struct AgreedSize {
  std::optional<size_t> bytes;

  void add(size_t more) { bytes = bytes.value_or(more) == more ? more : 0; }
};

/// What the headers say of the chip.
class ChipSizes {
 public:
  void add_erase_header(uint64_t at, size_t volume_offset, size_t data_offset) {
    // The second header has a page of its own, or shares the first if that has subpages.
    const bool has_own_page =
        data_offset == 2 * volume_offset && volume_offset != 256 && volume_offset != 1024;
    const size_t page = has_own_page ? volume_offset : data_offset;
    if (!is_page(page, at)) return;
    page_of_ubi_.add(page);
    if (last_header_) {
      const uint64_t gap = at - *last_header_;
      if (gap < least_gap_) least_gaps_ = 0;
      least_gap_ = std::min(least_gap_, gap);
      least_gaps_ += gap == least_gap_ ? 1 : 0;
      ++gaps_;
    }
    last_header_ = at;
    data_offset_ = data_offset;
  }

  void add_superblock(uint64_t at, size_t page, size_t logical_block) {
    if (!is_page(page, at)) return;
    page_of_ubifs_.add(page);
    if (last_header_ && at == *last_header_ + data_offset_)
      block_of_ubifs_.add(data_offset_ + logical_block);
  }

  [[nodiscard]] size_t page() const {
    const size_t of_ubi = page_of_ubi_.bytes.value_or(page_of_ubifs_.bytes.value_or(0));
    const size_t of_ubifs = page_of_ubifs_.bytes.value_or(of_ubi);
    return of_ubifs == of_ubi || of_ubifs == data_offset_ ? of_ubifs : 0;
  }

  [[nodiscard]] size_t block() const {
    // A bad block makes a gap twice as long, so one or two gaps prove nothing.
    const bool is_steady = least_gaps_ >= 3 && 2 * least_gaps_ > gaps_;
    const size_t block = block_of_ubifs_.bytes.value_or(is_steady ? least_gap_ : 0);
    if (block == 0 || page() == 0 || block % page() != 0) return 0;
    return gaps_ == 0 || least_gap_ % block == 0 ? block : 0;
  }

 private:
  /// A header that does not start a page of its size belongs to a file, and not to the chip.
  static bool is_page(size_t bytes, uint64_t at) {
    return bytes >= 512 && bytes <= 32 << 10 && std::has_single_bit(bytes) && at % bytes == 0;
  }

  AgreedSize page_of_ubi_, page_of_ubifs_, block_of_ubifs_;
  std::optional<uint64_t> last_header_;
  size_t data_offset_ = 0;
  uint64_t least_gap_ = UINT64_MAX, least_gaps_ = 0, gaps_ = 0;
};

/// Goes from node to node, and searches for a magic where that chain breaks.
class ChecksumReader::Walk {
 public:
  void add(std::span<const uint8_t> bytes) {
    // Pieces of this size are still in the cache when they are read.
    constexpr size_t kPiece = 256 << 10;
    while (!bytes.empty()) {
      const std::span piece = bytes.first(std::min(bytes.size(), kPiece));
      bytes = bytes.subspan(piece.size());
      window_.insert(window_.end(), piece.begin(), piece.end());
      if (window_.size() < wanted_ + kPiece / 2) continue;
      advance();
      window_.erase(window_.begin(), window_.begin() + (at_ - start_));
      start_ = at_;
    }
  }

  Checksums finish() {
    has_ended_ = true;
    advance();
    constexpr std::array kNames = {"UBI", "UBIFS", "JFFS2"};
    for (size_t k = 0; k < kNames.size(); ++k) {
      if (is_seen_[k]) result_.systems.emplace_back(kNames[k]);
    }
    if (torn_ > 2 * damaged_) result_.failed = wrong_by_one_byte_;
    result_.page_bytes = sizes_.page();
    result_.block_bytes = sizes_.block();
    return result_;
  }

 private:
  using Verdict = NodeCheck::Verdict;
  /// Where a node is tried even if its magic is wrong.
  enum class Expected { here, after_filler, nowhere };

  /// What a block's headers say of its data.
  struct BlockData {
    uint64_t volume_header = UINT64_MAX, at = UINT64_MAX;
    size_t records = 0, static_bytes = 0;
    uint32_t crc = 0;

    [[nodiscard]] bool is_due() const { return records != 0 || static_bytes != 0; }
  };

  [[nodiscard]] NodePlace here() const {
    return {std::span(window_).subspan(at_ - start_), has_ended_, expected_ != Expected::nowhere};
  }

  void advance() {
    wanted_ = kNodeReach;
    const size_t margin = has_ended_ ? 3 : kNodeReach;
    while (here().bytes.size() > margin) {
      const size_t room = here().bytes.size() - margin;
      if (!data_.is_due()) {
        if (find_place(room) && !check_place()) return;
      } else if (at_ < data_.at) {
        at_ += std::min<uint64_t>(room, data_.at - at_);
      } else if (!check_data()) {
        return;
      }
    }
  }

  /// Moves on by at most `room` bytes, and says whether a node may start there.
  bool find_place(size_t room) {
    const std::span bytes = here().bytes;
    if (expected_ == Expected::after_filler) return true;
    size_t skipped = 0;
    if (expected_ == Expected::here) {
      // The last byte of the filler may be the first of a magic, gone wrong.
      if (is_filler(bytes[0])) skipped = count_filler(bytes.subspan(1, room));
    } else if (at_ % 2 == 0) {
      skipped = find_magic(bytes.data(), room);
    } else {
      // Nodes lie at multiples of 4, so the search passes over odd places.
      ++at_;
      return false;
    }
    at_ += skipped;
    return skipped < room;
  }

  /// This and `check_data` return false if they need more bytes.
  bool check_place() {
    // Headers that overlap by design would take a time that grows with the square.
    const bool is_affordable = torn_bytes_ <= 16 * at_ + (32 << 20);
    const NodePlace place = here();
    const NodeCheck node = is_affordable ? check_node(place) : NodeCheck{};
    if (node.verdict == Verdict::holds) read_header(node, place.bytes);
    return take(node);
  }

  bool check_data() {
    const NodeCheck node = data_.records != 0
                               ? check_volume_record(here())
                               : check_static_data(here(), data_.static_bytes, data_.crc);
    if (!take(node)) return false;
    data_.static_bytes = 0;
    data_.records = data_.records == 0 || node.verdict == Verdict::none ? 0 : data_.records - 1;
    return true;
  }

  void read_header(const NodeCheck& node, std::span<const uint8_t> bytes) {
    const auto field = [&](size_t at) {
      return number_at(bytes, at, 4, node.system == FileSystem::ubi);
    };
    constexpr int kSuperblock = 6, kStaticVolume = 2, kRecordsInTable = 128;
    constexpr uint32_t kLayoutVolume = 0x7fffefff, kFurthestData = 128 << 10;
    if (node.system == FileSystem::ubifs && bytes[20] == kSuperblock && node.bytes >= 40)
      sizes_.add_superblock(at_, field(32), field(36));
    if (node.system != FileSystem::ubi) return;
    if (bytes[3] == '#') {
      if (field(20) > kFurthestData || field(16) + uint64_t{kUbiHeaderBytes} > field(20)) return;
      sizes_.add_erase_header(at_, field(16), field(20));
      data_ = {.volume_header = at_ + field(16), .at = at_ + field(20)};
    } else if (at_ == data_.volume_header) {
      // The copy of a dynamic block has a CRC too, but UBI expects that a loss of power breaks it.
      if (field(8) == kLayoutVolume) {
        data_.records = kRecordsInTable;
      } else if (bytes[5] == kStaticVolume) {
        data_.static_bytes = field(20);
        data_.crc = field(32);
      }
    }
  }

  bool take(const NodeCheck& node) {
    const ByteRange range{at_, at_ + node.bytes};
    switch (node.verdict) {
      case Verdict::waits: wanted_ = node.bytes; return false;
      case Verdict::torn:
        ++torn_;
        torn_bytes_ += node.bytes;
        add_failed_range(result_.torn, range);
        [[fallthrough]];
      case Verdict::none:
        expected_ = expected_ == Expected::here && is_filler(here().bytes[0])
                        ? Expected::after_filler
                        : Expected::nowhere;
        ++at_;
        return true;
      case Verdict::holds:
        ++result_.passed;
        result_.passed_bytes += node.bytes;
        is_seen_[static_cast<size_t>(node.system)] = true;
        break;
      case Verdict::one_byte: add_failed_range(wrong_by_one_byte_, range); [[fallthrough]];
      case Verdict::damaged:
        add_failed_range(result_.failed, range);
        ++damaged_;
        break;
    }
    at_ += std::min(node.stride, here().bytes.size());
    expected_ = Expected::here;
    return true;
  }

  std::vector<uint8_t> window_;
  uint64_t start_ = 0, at_ = 0;  // in the image, of the window and of the walk
  size_t wanted_ = kNodeReach;   // in the window, before the walk can go on
  bool has_ended_ = false;
  Expected expected_ = Expected::here;
  BlockData data_;
  ChipSizes sizes_;
  Checksums result_;
  std::vector<ByteRange> wrong_by_one_byte_;
  std::array<bool, 3> is_seen_{};
  uint64_t damaged_ = 0, torn_ = 0, torn_bytes_ = 0;
};

ChecksumReader::ChecksumReader() : walk_(std::make_unique<Walk>()) {}
ChecksumReader::~ChecksumReader() = default;

void ChecksumReader::add(std::span<const uint8_t> bytes) { walk_->add(bytes); }

Checksums ChecksumReader::finish() { return walk_->finish(); }

}  // namespace hyperbms::flash
