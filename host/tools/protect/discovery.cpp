#include "tools/protect/discovery.h"

#include <algorithm>
#include <map>

#include "base/fail.h"
#include "tools/protect/readings.h"

namespace hyperbms::archive {
namespace {

/// Far enough to outvote a default burst that holds the sectors of another file.
constexpr size_t kFirstLook = 3 * kDefaultBurst;
/// A rival costs the set-up of its code, so only this many readings are weighed.
constexpr size_t kMaxContenders = 4;

void refuse_newer_version(std::span<const uint8_t> bytes, const Source& source, size_t quorum) {
  std::map<unsigned, size_t> versions;
  for (size_t offset = 0; offset < bytes.size(); offset += kMinSector) {
    if (const auto version = version_of(bytes.subspan(offset))) ++versions[*version];
  }
  const auto most = std::ranges::max_element(versions, {}, [](auto count) { return count.second; });
  if (most != versions.end() && most->first > kVersion && most->second >= quorum) {
    fail(Status::invalid_data,
         "{} has format version {}, which is newer than this program's {}; upgrade hyperbms",
         source.name(), most->first, kVersion);
  }
}

/// An archive may hold a protected file whole, and is more than that file with bytes around it.
bool is_archive(std::span<const uint8_t> bytes) {
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  return text.starts_with("PK\3\4") ||
         text.substr(std::min<size_t>(257, text.size())).starts_with("ustar");
}

/// A reading whose header can be used.
struct Contender {
  const Reading& reading;
  Geometry geometry;

  /// The shape of the last group in view, and the index of its first sector.
  [[nodiscard]] std::pair<GroupShape, uint64_t> furthest_group() const {
    const GroupShape& full = geometry.full();
    const uint64_t data = reading.data_sectors();
    const uint64_t room = reading.furthest.is_last ? geometry.largest().data : full.data;
    const uint64_t before = divide_up(data - std::min(data, room), full.data);
    return {geometry.shape_for((data - before * full.data) * geometry.payload_bytes()),
            before * full.sectors()};
  }

  /// The bytes that a file which could be whole has taken up, with what was inserted among them.
  [[nodiscard]] std::pair<int64_t, int64_t> extent() const {
    const auto [shape, first_index] = furthest_group();
    const uint64_t length = (first_index + shape.sectors()) * geometry.sector_bytes();
    return {reading.origin(*reading.first()),
            reading.origin(*reading.last()) + static_cast<int64_t>(length)};
  }

  /// Whether the sectors before the first that is in view are few enough to be restored.
  [[nodiscard]] bool survives_its_lost_head() const {
    const auto [shape, first_index] = furthest_group();
    const size_t depth = first_index == 0 ? shape.depth : geometry.full().depth;
    return reading.first() != nullptr &&
           static_cast<uint64_t>(reading.first()->index) <= geometry.spare_rows() * depth;
  }
};

/// Whether a file that could be whole accounts for the sectors of one that has more in view.
bool accounts_for(const Contender& rival, const Contender& leader, bool is_disk) {
  const Reading &ours = rival.reading, &theirs = leader.reading;
  // They are what the medium held before, unless ours is only a burst that they can survive.
  const bool is_written_over = ours.starts_at(0) && (is_disk || theirs.starts_at(0)) &&
                               static_cast<uint64_t>(ours.last()->index) >= ours.data_sectors();
  if (is_written_over && (is_disk || !leader.survives_its_lost_head())) return true;
  // They are a burst in our file, or were inserted into it.
  const auto [begin, end] = rival.extent();
  return !theirs.could_be_whole() && !ours.lies_inside(theirs) &&
         theirs.sightings.front().offset >= begin && theirs.sightings.back().offset < end;
}

/// A reading whose header cannot be used is no rival, and gives nothing.
std::optional<Contender> as_contender(const Reading& reading, size_t input_bytes) try {
  return Contender{reading, Geometry::stated_by(reading.file, input_bytes)};
} catch (const Error&) {
  return std::nullopt;
}

/// The reading that explains the most, or the file that holds it.
const Reading& find_leader(std::span<const Reading> readings, size_t input_bytes) {
  const Reading* leader = readings.data();
  size_t weighed = 0;
  for (const Reading& rival : readings.subspan(1)) {
    if (!leader->lies_inside(rival)) continue;
    if (rival.explained == 0 && ++weighed > kMaxContenders) continue;
    if (rival.explained > 0 || as_contender(rival, input_bytes)) leader = &rival;
  }
  return *leader;
}

/// With nothing to vouch for any header, a few that are well formed may still be voted on. Out of
/// place, one alone may be a quotation, as in this program.
std::optional<FileHeader> from_lone_headers(std::span<const Reading> readings,
                                            std::span<const uint8_t> bytes) {
  std::vector<size_t> voters;
  for (const Reading& reading : readings) {
    for (const Reading::Sighting& sighting : reading.sightings) voters.push_back(sighting.offset);
  }
  if (voters.size() == 1 && !readings[0].starts_at(0)) return std::nullopt;
  const auto header = vote_on_header(bytes, voters);
  return header ? std::optional(header->file) : std::nullopt;
}

Geometry geometry_for(const FileHeader& file, std::span<const uint8_t> bytes,
                      const Source& source) try {
  return Geometry::stated_by(file, bytes.size());
} catch (const Error& error) {
  fail(Status::invalid_data, "{} has a header that cannot be used: {}", source.name(),
       error.what());
}

Discovery choose(std::span<const Reading> readings, const Reading& most,
                 std::span<const uint8_t> bytes, const Source& source) {
  const Contender leader{most, geometry_for(most.file, bytes, source)};
  std::optional<ByteRange> other_file;
  for (const Reading& reading : readings.first(std::min(readings.size(), kMaxContenders))) {
    if (&reading == &most || !reading.could_be_whole()) continue;
    const auto rival = as_contender(reading, bytes.size());
    if (!rival) continue;
    if (accounts_for(*rival, leader, source.is_disk())) return {rival->geometry, {}};
    const auto [begin, end] = rival->extent();
    if (!other_file && !reading.lies_inside(most) && begin < end)
      other_file = {static_cast<uint64_t>(std::max<int64_t>(begin, 0)), static_cast<uint64_t>(end)};
  }
  return {leader.geometry, other_file};
}

}  // namespace

Discovery discover(PeekingSource& source) {
  // The start of a large file that is all in place leaves nothing to weigh. Other files may lie in
  // its payloads, but they explain less.
  std::span<const uint8_t> bytes = source.peek(kFirstLook);
  std::vector<Reading> readings = readings_of(bytes);
  const bool is_all_in_place = !readings.empty() && readings[0].explained >= kFirstLook &&
                               readings[0].furthest.end >= kLookAhead;
  if (bytes.size() == kFirstLook && !is_all_in_place) {
    bytes = source.peek(kLookAhead);
    readings = readings_of(bytes);
  }

  const Reading* const leader = readings.empty() || readings[0].explained == 0
                                    ? nullptr
                                    : &find_leader(readings, bytes.size());
  const bool is_in_place = leader != nullptr && leader->starts_at(0);
  if (!is_in_place || !leader->has_intact_sector)
    refuse_newer_version(bytes, source, leader != nullptr ? 3 : 1);
  if (!is_in_place && is_archive(bytes))
    fail(Status::invalid_data,
         "{} is not a hyperbms protected file, but an archive; unpack it first", source.name());
  if (leader != nullptr) {
    Discovery found = choose(readings, *leader, bytes, source);
    for (const Reading& reading : readings) {
      const bool is_ours = reading.file == found.geometry.file();
      found.largest_file =
          std::max(found.largest_file, is_ours ? reading.largest_group : reading.explained);
    }
    return found;
  }
  if (const auto file = from_lone_headers(readings, bytes))
    return {geometry_for(*file, bytes, source), {}};
  fail(Status::invalid_data, "{} is not a hyperbms protected file{}", source.name(),
       version_of(bytes) ? ", or too little of it is left to tell" : "");
}

bool larger_file_follows(PeekingSource& source, uint64_t offset, uint64_t length) {
  // The search for a lost last sector may have gone far into the next file already.
  uint64_t unexplained = offset - std::min(offset, length);
  for (;;) {
    const std::span<const uint8_t> bytes = source.peek(kLookAhead);
    const std::vector<Reading> readings = readings_of(bytes);
    if (readings.empty() || readings[0].last() == nullptr) return false;
    const Reading& next = readings[0];
    unexplained += next.explained;
    if (std::min<uint64_t>(unexplained, (next.last()->index + 1) * next.file.sector_bytes) > length)
      return true;
    source.skip(bytes.size());
  }
}

}  // namespace hyperbms::archive
