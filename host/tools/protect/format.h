// The header of a sector of a protected file, as docs/protected-format.md specifies it.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>

namespace hyperbms::archive {

inline constexpr std::array<uint8_t, 8> kMagic = {0x89, 'H', 'B', 'M', 'S', '\r', '\n', 0x1a};
inline constexpr unsigned kVersion = 2;
inline constexpr size_t kMinSector = 256;
inline constexpr size_t kMaxSector = 4096;
inline constexpr size_t kMaxSpecLength = 968;

/// What all the sectors of a file agree on.
struct FileHeader {
  std::string spec;
  size_t sector_bytes = 0;
  unsigned version = kVersion;
  /// The data sectors and the stripes of every group but the last. Version 1 states neither.
  size_t group_data = 0;
  size_t depth = 0;

  [[nodiscard]] size_t header_bytes() const;
  [[nodiscard]] size_t payload_bytes() const { return sector_bytes - header_bytes(); }
  [[nodiscard]] bool is_valid() const;
  auto operator<=>(const FileHeader&) const = default;  // NOLINT(*-nullptr)
};

/// What all the sectors of a group agree on.
struct GroupHeader {
  uint64_t end = 0;          ///< the length of the original up to the end of this group
  uint64_t file_digest = 0;  ///< of all groups so far
  bool is_last = false;

  auto operator<=>(const GroupHeader&) const = default;  // NOLINT(*-nullptr)
};

/// What differs from sector to sector.
struct SectorLabel {
  GroupHeader group;
  uint64_t stripe_digest = 0;
  uint64_t index = 0;
};

struct SectorHeader {
  FileHeader file;
  SectorLabel label;
};

/// Whether bytes start with the magic, give or take a few bits.
bool resembles_sector(std::span<const uint8_t> bytes);
/// The format version, if bytes start with exactly the magic.
std::optional<unsigned> version_of(std::span<const uint8_t> bytes);
/// The first offset from `from` on at which the magic stands, or the size of `bytes`.
size_t find_magic(std::span<const uint8_t> bytes, size_t from);

/// Reads a header if the bytes start with a well-formed one. Its checksum is not examined.
std::optional<SectorHeader> read_header(std::span<const uint8_t> bytes);
/// What bytes that resemble a sector say of it, however little of the rest makes sense.
std::pair<size_t, SectorLabel> read_size_and_label(std::span<const uint8_t> bytes);
/// The label of a well-formed header, unless it is one of another file.
std::optional<SectorLabel> read_label(const FileHeader& file, std::span<const uint8_t> bytes);
/// Writes the header with its checksum, and returns that.
uint64_t write_header(const FileHeader& file, const SectorLabel& label, uint64_t payload_hash,
                      std::span<uint8_t> sector);
/// The checksum that a sector states.
uint64_t stored_checksum(std::span<const uint8_t> sector);
/// Whether a sector's checksum is right for its header and the hash of its payload.
bool is_intact(std::span<const uint8_t> header, uint64_t payload_hash);
/// Whether bytes start with a whole sector whose checksum is right.
bool is_intact(const FileHeader& file, std::span<const uint8_t> bytes);
/// Each bit as most of the headers have it. They lie at these offsets.
std::optional<SectorHeader> vote_on_header(std::span<const uint8_t> bytes,
                                           std::span<const size_t> offsets);

uint64_t hash_payload(std::span<const uint8_t> payload);
uint64_t stripe_digest(std::span<const uint64_t> payload_hashes);
uint64_t file_digest(uint64_t so_far, std::span<const uint64_t> stripe_digests);

}  // namespace hyperbms::archive
