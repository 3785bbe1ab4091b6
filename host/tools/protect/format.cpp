#include "tools/protect/format.h"

#include <xxhash.h>
#if defined(__x86_64__) && !defined(XXH_INLINE_ALL) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // the same hashes, on the widest vectors that the CPU has
#endif

#include <algorithm>
#include <bit>
#include <cstring>
#include <vector>

#include "code/bit_runs.h"

namespace hyperbms::archive {
namespace {

/// A little-endian integer in a header.
struct HeaderField {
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

constexpr HeaderField kVersionField{8, 2};
constexpr HeaderField kSpecLength{10, 2};
constexpr HeaderField kSectorBytes{12, 2};
constexpr HeaderField kFlags{14, 2};
constexpr HeaderField kChecksum{16, 8};
constexpr HeaderField kIndex{24, 8};
constexpr HeaderField kEnd{32, 8};
constexpr HeaderField kStripeDigest{40, 8};
constexpr HeaderField kFileDigest{48, 8};
constexpr HeaderField kGroupData{56, 4};
constexpr HeaderField kDepth{60, 4};

constexpr size_t spec_offset(unsigned version) { return version == 1 ? 56 : 64; }

uint64_t checksum_of(std::span<const uint8_t> header, uint64_t payload_hash) {
  const uint64_t front = XXH3_64bits_withSeed(header.data(), kChecksum.offset, payload_hash);
  const auto rest = header.subspan(kIndex.offset);
  return XXH3_64bits_withSeed(rest.data(), rest.size(), front);
}

}  // namespace

size_t FileHeader::header_bytes() const {
  return (spec_offset(version) + spec.size() + 63) / 64 * 64;
}

bool FileHeader::is_valid() const {
  return std::has_single_bit(sector_bytes) && sector_bytes >= kMinSector &&
         sector_bytes <= kMaxSector && spec.size() <= kMaxSpecLength &&
         2 * header_bytes() <= sector_bytes;
}

bool resembles_sector(std::span<const uint8_t> bytes) {
  constexpr size_t kMostWrongBits = 6;
  return bytes.size() >= spec_offset(1) &&
         count_differences(kMagic.data(), bytes.data(), kMagic.size()) <= kMostWrongBits;
}

std::optional<unsigned> version_of(std::span<const uint8_t> bytes) {
  if (bytes.size() < kSpecLength.offset || !std::ranges::equal(kMagic, bytes.first(kMagic.size())))
    return std::nullopt;
  return kVersionField.read(bytes);
}

size_t find_magic(std::span<const uint8_t> bytes, size_t from) {
  if (from >= bytes.size()) return bytes.size();
  const void* found = memmem(&bytes[from], bytes.size() - from, kMagic.data(), kMagic.size());
  return found == nullptr ? bytes.size() : static_cast<const uint8_t*>(found) - bytes.data();
}

std::pair<size_t, SectorLabel> read_size_and_label(std::span<const uint8_t> bytes) {
  return {kSectorBytes.read(bytes),
          {{kEnd.read(bytes), kFileDigest.read(bytes), kFlags.read(bytes) == 1},
           kStripeDigest.read(bytes),
           kIndex.read(bytes)}};
}

std::optional<SectorHeader> read_header(std::span<const uint8_t> bytes) {
  const unsigned version = version_of(bytes).value_or(0);
  if (version < 1 || version > kVersion || bytes.size() < spec_offset(version)) return std::nullopt;
  const size_t length = kSpecLength.read(bytes);
  if (length > bytes.size() - spec_offset(version) || kFlags.read(bytes) > 1) return std::nullopt;
  const auto spec = bytes.subspan(spec_offset(version), length);
  const auto [sector_bytes, label] = read_size_and_label(bytes);
  SectorHeader header{{{spec.begin(), spec.end()}, sector_bytes, version}, label};
  if (version > 1) {
    header.file.group_data = kGroupData.read(bytes);
    header.file.depth = kDepth.read(bytes);
  }
  return header.file.is_valid() ? std::optional(std::move(header)) : std::nullopt;
}

std::optional<SectorLabel> read_label(const FileHeader& file, std::span<const uint8_t> bytes) {
  const auto header = read_header(bytes);
  return header && header->file == file ? std::optional(header->label) : std::nullopt;
}

uint64_t write_header(const FileHeader& file, const SectorLabel& label, uint64_t payload_hash,
                      std::span<uint8_t> sector) {
  const auto header = sector.first(file.header_bytes());
  std::fill(std::copy(kMagic.begin(), kMagic.end(), header.begin()), header.end(), 0);
  kVersionField.write(header, file.version);
  kSpecLength.write(header, file.spec.size());
  kSectorBytes.write(header, file.sector_bytes);
  kFlags.write(header, label.group.is_last ? 1 : 0);
  kIndex.write(header, label.index);
  kEnd.write(header, label.group.end);
  kStripeDigest.write(header, label.stripe_digest);
  kFileDigest.write(header, label.group.file_digest);
  if (file.version > 1) {
    kGroupData.write(header, file.group_data);
    kDepth.write(header, file.depth);
  }
  std::copy(file.spec.begin(), file.spec.end(), header.subspan(spec_offset(file.version)).begin());
  kChecksum.write(header, checksum_of(header, payload_hash));
  return stored_checksum(header);
}

uint64_t stored_checksum(std::span<const uint8_t> sector) { return kChecksum.read(sector); }

bool is_intact(std::span<const uint8_t> header, uint64_t payload_hash) {
  return stored_checksum(header) == checksum_of(header, payload_hash);
}

bool is_intact(const FileHeader& file, std::span<const uint8_t> bytes) {
  return bytes.size() >= file.sector_bytes &&
         is_intact(bytes.first(file.header_bytes()),
                   hash_payload(bytes.subspan(file.header_bytes(), file.payload_bytes())));
}

std::optional<SectorHeader> vote_on_header(std::span<const uint8_t> bytes,
                                           std::span<const size_t> offsets) {
  const auto voters = offsets.first(std::min<size_t>(offsets.size(), 255));
  std::vector<uint8_t> header;
  const auto vote_up_to = [&](size_t length) {
    for (size_t k = header.size(); k < length; ++k) {
      std::array<int, 8> leads{};
      for (const size_t offset : voters) {
        for (size_t bit = 0; bit < 8 && offset + k < bytes.size(); ++bit)
          leads[bit] += (bytes[offset + k] >> bit & 1) != 0 ? 1 : -1;
      }
      header.push_back(0);
      for (size_t bit = 0; bit < 8; ++bit) header[k] |= (leads[bit] > 0 ? 1U : 0U) << bit;
    }
  };
  if (voters.empty()) return std::nullopt;
  vote_up_to(spec_offset(kVersion));
  vote_up_to(header.size() + std::min<size_t>(kSpecLength.read(header), kMaxSpecLength));
  return read_header(header);
}

uint64_t hash_payload(std::span<const uint8_t> payload) {
  return XXH3_64bits(payload.data(), payload.size());
}

uint64_t stripe_digest(std::span<const uint64_t> payload_hashes) {
  std::vector<uint8_t> bytes(8 * payload_hashes.size());
  for (size_t k = 0; k < payload_hashes.size(); ++k)
    HeaderField{8 * k, 8}.write(bytes, payload_hashes[k]);
  return hash_payload(bytes);
}

uint64_t file_digest(uint64_t so_far, std::span<const uint64_t> stripe_digests) {
  std::vector<uint64_t> values = {so_far};
  values.insert(values.end(), stripe_digests.begin(), stripe_digests.end());
  return stripe_digest(values);
}

}  // namespace hyperbms::archive
