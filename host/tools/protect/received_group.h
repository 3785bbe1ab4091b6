#pragma once

#include <map>
#include <optional>
#include <vector>

#include "tools/protect/geometry.h"
#include "tools/protect/sector_reader.h"

namespace hyperbms::archive {

/// One group of a protected file as it was found: the best bytes seen for each of its sectors.
class ReceivedGroup {
 public:
  /// What speaks for the bytes of a sector, from the least up.
  enum class Evidence : uint8_t { none, place, magic, checksum, checksum_and_place };

  struct Sector {
    Evidence evidence = Evidence::none;
    uint64_t hash = 0;  ///< of its payload
    SectorLabel label;  ///< if its checksum is right
  };

  explicit ReceivedGroup(const Geometry& geometry);

  /// Reads the group with this number. Sectors that are missing are zeros.
  void read(SectorReader& reader, uint64_t number);

  /// The group's header; nothing if too little of the group is left to tell.
  [[nodiscard]] const std::optional<GroupHeader>& header() const { return header_; }
  /// A group whose header is lost is taken to be a full one.
  [[nodiscard]] GroupShape shape() const;
  [[nodiscard]] uint64_t begin() const { return begin_; }
  [[nodiscard]] uint64_t first_index() const { return first_index_; }
  /// How many of its positions lie before the end of the input.
  [[nodiscard]] size_t extent() const { return extent_; }
  /// Whether an intact sector of another file was among them.
  [[nodiscard]] bool has_foreign_sector() const { return has_other_layout_ || votes_.size() > 1; }

  [[nodiscard]] Sector& sector(size_t position) { return sectors_[position]; }
  /// Whether a sector has the right checksum and belongs to this group, not to another file.
  [[nodiscard]] bool is_intact_at(size_t position) const {
    return sectors_[position].evidence >= Evidence::checksum &&
           sectors_[position].label.group == header_;
  }
  [[nodiscard]] std::span<uint8_t> bytes(size_t position) const {
    return buffer_.bytes().subspan(position * geometry_.sector_bytes(), geometry_.sector_bytes());
  }
  [[nodiscard]] std::span<uint8_t> payload(size_t position) const {
    return bytes(position).last(geometry_.payload_bytes());
  }
  /// What most bits say in the headers at `first`, `first + step` and so on, below `end`.
  [[nodiscard]] std::optional<SectorLabel> vote(size_t first, size_t step, size_t end) const;

 private:
  void take(uint64_t index, std::span<const uint8_t> found, bool is_astray);
  bool contest(size_t position, const Sector& sector, std::span<const uint8_t> found);
  void store(size_t position, const Sector& sector, std::span<const uint8_t> found);
  void clear_payload(size_t position);
  [[nodiscard]] bool is_plausible(const GroupHeader& header) const;
  [[nodiscard]] bool is_settled() const;
  [[nodiscard]] size_t sectors_to_read() const;

  const Geometry& geometry_;
  RawBuffer buffer_;
  std::vector<Sector> sectors_;
  // An intact sector may still be a stray from another file, so the header is by majority.
  std::map<GroupHeader, size_t> votes_;
  std::optional<GroupHeader> header_;
  size_t header_votes_ = 0;
  // Intact sectors that lost their position to one of another file, and may yet win the vote.
  std::map<std::pair<GroupHeader, size_t>, std::pair<Sector, std::vector<uint8_t>>> rivals_;
  bool has_other_layout_ = false;
  uint64_t begin_ = 0;
  uint64_t first_index_ = 0;
  size_t extent_ = 0;
};

}  // namespace hyperbms::archive
