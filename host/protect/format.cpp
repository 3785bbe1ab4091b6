#include "protect/format.h"

#include <xxhash.h>
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // the same hashes, on the widest vectors that the CPU has
#endif

#include <algorithm>
#include <bit>

#include "algebra/fail.h"
#include "code/code_model.h"

namespace hyperbms::protect {
namespace {

/// A little-endian integer in a header.
struct Slot {
  size_t offset;
  size_t bytes;

  [[nodiscard]] uint64_t read(std::span<const uint8_t> header) const {
    uint64_t value = 0;
    for (size_t k = 0; k < bytes; ++k) value |= uint64_t{header[offset + k]} << 8 * k;
    return value;
  }
  void write(std::span<uint8_t> header, uint64_t value) const {
    for (size_t k = 0; k < bytes; ++k) header[offset + k] = static_cast<uint8_t>(value >> 8 * k);
  }
};

constexpr Slot kVersionSlot{8, 2};
constexpr Slot kSpecLength{10, 2};
constexpr Slot kSectorBytes{12, 2};
constexpr Slot kFlags{14, 2};
constexpr Slot kChecksum{16, 8};
constexpr Slot kIndex{24, 8};
constexpr Slot kEnd{32, 8};
constexpr Slot kBlockDigest{40, 8};
constexpr Slot kFileDigest{48, 8};
constexpr size_t kSpecOffset = 56;

uint64_t checksum_of(std::span<const uint8_t> header, uint64_t payload_hash) {
  const uint64_t front = XXH3_64bits_withSeed(header.data(), kChecksum.offset, payload_hash);
  const auto rest = header.subspan(kIndex.offset);
  return XXH3_64bits_withSeed(rest.data(), rest.size(), front);
}

uint64_t hash_integers(std::span<const uint64_t> values) {
  std::vector<uint8_t> bytes(8 * values.size());
  for (size_t k = 0; k < values.size(); ++k) Slot{8 * k, 8}.write(bytes, values[k]);
  return hash_payload(bytes);
}

}  // namespace

size_t FileHeader::header_bytes() const { return (kSpecOffset + spec.size() + 63) / 64 * 64; }

bool FileHeader::is_valid() const {
  return std::has_single_bit(sector_bytes) && sector_bytes >= kMinSector &&
         sector_bytes <= kMaxSector && spec.size() <= kMaxSpecLength &&
         2 * header_bytes() <= sector_bytes;
}

size_t bit_distance(std::span<const uint8_t> first, std::span<const uint8_t> second) {
  size_t distance = 0;
  for (size_t k = 0; k < first.size(); ++k)
    distance += std::popcount<uint8_t>(first[k] ^ second[k]);
  return distance;
}

bool resembles_sector(std::span<const uint8_t> bytes) {
  return bytes.size() >= kSpecOffset && bit_distance(kMagic, bytes) <= 6;
}

std::optional<unsigned> version_of(std::span<const uint8_t> bytes) {
  if (bytes.size() < kSpecLength.offset || bit_distance(kMagic, bytes) != 0) return std::nullopt;
  return kVersionSlot.read(bytes);
}

std::optional<SectorHeader> read_header(std::span<const uint8_t> bytes) {
  if (version_of(bytes) != kVersion || bytes.size() < kSpecOffset) return std::nullopt;
  const size_t length = kSpecLength.read(bytes);
  if (length > bytes.size() - kSpecOffset || kFlags.read(bytes) > 1) return std::nullopt;
  const auto spec = bytes.subspan(kSpecOffset, length);
  SectorHeader header{{{spec.begin(), spec.end()}, kSectorBytes.read(bytes)},
                      {kEnd.read(bytes), kBlockDigest.read(bytes), kFileDigest.read(bytes),
                       kFlags.read(bytes) == 1},
                      kIndex.read(bytes),
                      kChecksum.read(bytes)};
  return header.file.is_valid() ? std::optional(std::move(header)) : std::nullopt;
}

uint64_t write_header(const FileHeader& file, const BlockHeader& block, uint64_t index,
                      uint64_t payload_hash, std::span<uint8_t> sector) {
  const auto header = sector.first(file.header_bytes());
  std::fill(std::copy(kMagic.begin(), kMagic.end(), header.begin()), header.end(), 0);
  kVersionSlot.write(header, kVersion);
  kSpecLength.write(header, file.spec.size());
  kSectorBytes.write(header, file.sector_bytes);
  kFlags.write(header, block.is_last ? 1 : 0);
  kIndex.write(header, index);
  kEnd.write(header, block.end);
  kBlockDigest.write(header, block.block_digest);
  kFileDigest.write(header, block.file_digest);
  std::copy(file.spec.begin(), file.spec.end(), header.subspan(kSpecOffset).begin());
  kChecksum.write(header, checksum_of(header, payload_hash));
  return stored_checksum(header);
}

uint64_t stored_checksum(std::span<const uint8_t> sector) { return kChecksum.read(sector); }

bool is_intact(std::span<const uint8_t> header, uint64_t payload_hash) {
  return stored_checksum(header) == checksum_of(header, payload_hash);
}

std::optional<SectorHeader> vote_on_header(std::span<const uint8_t> bytes,
                                           std::span<const size_t> offsets) {
  std::array<uint8_t, kSpecOffset + kMaxSpecLength> header{};
  for (size_t bit = 0; bit < 8 * header.size(); ++bit) {
    int lead = 0;
    for (const size_t offset : offsets) {
      if (offset + bit / 8 < bytes.size())
        lead += (bytes[offset + bit / 8] >> bit % 8 & 1) != 0 ? 1 : -1;
    }
    if (lead > 0) header[bit / 8] |= 1U << bit % 8;
  }
  return read_header(header);
}

uint64_t hash_payload(std::span<const uint8_t> payload) {
  return XXH3_64bits(payload.data(), payload.size());
}

uint64_t block_digest(std::span<const uint64_t> payload_hashes) {
  return hash_integers(payload_hashes);
}

uint64_t file_digest(uint64_t so_far, uint64_t block_digest) {
  return hash_integers(std::array{so_far, block_digest});
}

Geometry::Geometry(const Code& code, size_t sector_bytes)
    : file{code.spec(), sector_bytes},
      data_sectors(model_of(code).packing().first_byte(code.k())),
      message_rows(code.message_bytes()),
      parity_sectors(code.parity_bytes()) {
  const auto refuse = [&](const std::string& reason) {
    fail(Status::invalid_spec, "{:.80} cannot protect a file: {}", code.spec(), reason);
  };
  if (code.q() != 1 << model_of(code).packing().bits)
    refuse("q must be 2, 4, 16, 256 or 65536, so that any bytes are symbols");
  if (data_sectors == 0) refuse("its message is shorter than a byte");
  if (code.word_bytes() > kMaxWordBytes)
    refuse(fmt::format("its words are past the limit of {} bytes", kMaxWordBytes));
  if (!file.is_valid())
    refuse(fmt::format("its spec is past the limit of {} characters", kMaxSpecLength));
}

size_t Geometry::data_sectors_for(size_t length) const {
  return std::max<size_t>(1, (length + file.payload_bytes() - 1) / file.payload_bytes());
}

}  // namespace hyperbms::protect
