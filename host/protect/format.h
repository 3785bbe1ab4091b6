// Version 1 of the protected file, as docs/protected-files.md specifies it.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms::protect {

inline constexpr std::array<uint8_t, 8> kMagic = {0x89, 'H', 'B', 'M', 'S', '\r', '\n', 0x1a};
inline constexpr unsigned kVersion = 1;
inline constexpr size_t kMinSector = 256;
inline constexpr size_t kMaxSector = 4096;
inline constexpr size_t kMaxSpecLength = 968;
/// A block has a sector for each byte of a word, so this bounds the memory that a header can ask
/// for.
inline constexpr size_t kMaxWordBytes = 6144;

/// What all the sectors of a file agree on.
struct FileHeader {
  std::string spec;
  size_t sector_bytes = 0;

  [[nodiscard]] size_t header_bytes() const;
  [[nodiscard]] size_t payload_bytes() const { return sector_bytes - header_bytes(); }
  [[nodiscard]] bool is_valid() const;
  friend auto operator<=>(const FileHeader&, const FileHeader&) = default;  // NOLINT(*-nullptr)
};

/// What all the sectors of a block agree on.
struct BlockHeader {
  uint64_t end = 0;  ///< the length of the original up to the end of this block
  uint64_t block_digest = 0;
  uint64_t file_digest = 0;  ///< of all blocks so far
  bool is_last = false;

  friend auto operator<=>(const BlockHeader&, const BlockHeader&) = default;  // NOLINT(*-nullptr)
};

struct SectorHeader {
  FileHeader file;
  BlockHeader block;
  uint64_t index = 0;
  uint64_t checksum = 0;
};

/// The number of bits in which two byte strings of one length differ.
size_t bit_distance(std::span<const uint8_t> first, std::span<const uint8_t> second);
/// Whether bytes start with the magic, give or take a few bits.
bool resembles_sector(std::span<const uint8_t> bytes);
/// The format version, if bytes start with exactly the magic.
std::optional<unsigned> version_of(std::span<const uint8_t> bytes);

/// Nothing unless bytes start with a well-formed header. Its checksum is not examined.
std::optional<SectorHeader> read_header(std::span<const uint8_t> bytes);
/// Writes the header with its checksum, and returns that.
uint64_t write_header(const FileHeader& file, const BlockHeader& block, uint64_t index,
                      uint64_t payload_hash, std::span<uint8_t> sector);
/// The checksum that a sector states.
uint64_t stored_checksum(std::span<const uint8_t> sector);
/// Whether a sector's checksum is right for its header and the hash of its payload.
bool is_intact(std::span<const uint8_t> header, uint64_t payload_hash);
/// Each bit as most of the headers have it. They lie at these offsets.
std::optional<SectorHeader> vote_on_header(std::span<const uint8_t> bytes,
                                           std::span<const size_t> offsets);

uint64_t hash_payload(std::span<const uint8_t> payload);
uint64_t block_digest(std::span<const uint64_t> payload_hashes);
uint64_t file_digest(uint64_t so_far, uint64_t block_digest);

/// How a code cuts a file into blocks: byte w of each sector's payload belongs to word w.
struct Geometry {
  /// Throws for a code that cannot protect arbitrary bytes.
  Geometry(const Code& code, size_t sector_bytes);

  FileHeader file;
  size_t data_sectors;    ///< in a full block
  size_t message_rows;    ///< one more if the message ends inside a byte; that row is zero
  size_t parity_sectors;  ///< in every block

  [[nodiscard]] size_t capacity() const { return data_sectors * file.payload_bytes(); }
  [[nodiscard]] size_t sectors() const { return data_sectors + parity_sectors; }
  [[nodiscard]] size_t buffer_bytes() const {
    return (message_rows + parity_sectors) * file.sector_bytes;
  }
  /// The data sectors of a block of `length` bytes. Even an empty one has one.
  [[nodiscard]] size_t data_sectors_for(size_t length) const;

  [[nodiscard]] std::span<uint8_t> sector(std::span<uint8_t> buffer, size_t row) const {
    return buffer.subspan(row * file.sector_bytes, file.sector_bytes);
  }
  [[nodiscard]] std::span<uint8_t> payload(std::span<uint8_t> buffer, size_t row) const {
    return sector(buffer, row).subspan(file.header_bytes());
  }
  /// The payloads from one row on, as interleaved items.
  [[nodiscard]] View rows_from(std::span<uint8_t> buffer, size_t row) const {
    return {buffer.subspan(row * file.sector_bytes + file.header_bytes()), file.sector_bytes,
            Layout::interleaved};
  }
};

}  // namespace hyperbms::protect
