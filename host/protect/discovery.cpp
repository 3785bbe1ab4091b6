#include "protect/discovery.h"

#include <map>

#include "algebra/fail.h"

namespace hyperbms::protect {
namespace {

constexpr size_t kFirstLook = size_t{1} << 19;
constexpr size_t kLastLook = size_t{1} << 23;
constexpr size_t kMaxVoters = 255;

std::optional<FileHeader> from_intact_sectors(std::span<const uint8_t> bytes) {
  std::map<FileHeader, size_t> votes;
  for (size_t offset = 0; offset < bytes.size(); offset += kMinSector) {
    const auto header = read_header(bytes.subspan(offset));
    if (!header) continue;
    const FileHeader& file = header->file;
    if (offset / file.sector_bytes != header->index || offset + file.sector_bytes > bytes.size())
      continue;
    const auto sector = bytes.subspan(offset, file.sector_bytes);
    if (is_intact(sector.first(file.header_bytes()),
                  hash_payload(sector.last(file.payload_bytes())))) {
      votes[file] += file.sector_bytes;
    }
  }
  return most_voted(votes);
}

/// When noise has touched every sector, each still repeats nearly the same header.
std::optional<FileHeader> from_damaged_sectors(std::span<const uint8_t> bytes) {
  std::vector<size_t> voters;
  size_t in_place = 0;
  for (size_t offset = 0; offset < bytes.size() && voters.size() < kMaxVoters;
       offset += kMinSector) {
    if (!resembles_sector(bytes.subspan(offset))) continue;
    voters.push_back(offset);
    const auto header = read_header(bytes.subspan(offset));
    if (header && offset / header->file.sector_bytes == header->index) ++in_place;
  }
  // An archive that merely holds a protected file has its sectors all out of place.
  const auto header = in_place > 0 ? vote_on_header(bytes, voters) : std::nullopt;
  return header ? std::optional(header->file) : std::nullopt;
}

}  // namespace

FileHeader discover(PeekingSource& source) {
  for (const size_t look : {kFirstLook, kLastLook}) {
    if (const auto file = from_intact_sectors(source.peek(look))) return *file;
  }
  const std::span<const uint8_t> bytes = source.peek(kLastLook);
  std::map<unsigned, size_t> versions;
  for (size_t offset = 0; offset < bytes.size(); offset += kMinSector) {
    if (const auto version = version_of(bytes.subspan(offset))) ++versions[*version];
  }
  if (const auto version = most_voted(versions); version > kVersion) {
    fail(Status::invalid_data,
         "{} has format version {}, which is newer than this program's {}; upgrade hyperbms",
         source.name(), *version, kVersion);
  }
  if (const auto file = from_damaged_sectors(bytes)) return *file;
  fail(Status::invalid_data, "{} is not a hyperbms protected file{}", source.name(),
       version_of(bytes) ? ", or too little of it is left to tell" : "");
}

}  // namespace hyperbms::protect
