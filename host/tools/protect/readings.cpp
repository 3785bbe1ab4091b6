#include "tools/protect/readings.h"

#include <algorithm>
#include <map>
#include <set>

#include "tools/protect/geometry.h"

namespace hyperbms::archive {
namespace {

/// Fewer headers could not outvote one that has a slip in it.
constexpr size_t kQuorum = 3;

/// The places of the magic, and of what is nearly the magic where a sector in place would start.
std::vector<size_t> find_marks(std::span<const uint8_t> bytes) {
  std::vector<size_t> marks;
  size_t exact = find_magic(bytes, 0);
  for (size_t place = 0; place < bytes.size(); place += kMinSector) {
    if (place != exact && resembles_sector(bytes.subspan(place))) marks.push_back(place);
    for (; exact < std::min(place + kMinSector, bytes.size());
         exact = find_magic(bytes, exact + 1)) {
      if (resembles_sector(bytes.subspan(exact))) marks.push_back(exact);
    }
  }
  return marks;
}

/// Sorts the marks of some bytes by the file that each belongs to.
class MarkSorter {
 public:
  explicit MarkSorter(std::span<const uint8_t> bytes) : bytes_(bytes) {
    std::vector<size_t> damaged;
    for (const size_t mark : find_marks(bytes)) {
      if (!take_intact(mark)) damaged.push_back(mark);
    }
    for (const size_t mark : damaged) take_damaged(mark);
    // When noise has touched every sector, each still repeats nearly the same header.
    for (const auto& [size, marks] : nameless_) {
      const auto voted = marks.size() >= kQuorum ? vote_on_header(bytes, marks) : std::nullopt;
      for (const size_t mark : marks) {
        if (voted) {
          take(voted->file, mark, voted->label.group, Witness::neighbour);
        } else {
          take_lone(mark);
        }
      }
    }
  }

  std::vector<Reading> finish() && {
    std::vector<Reading> readings;
    for (auto& [file, marks] : files_) {
      Reading& reading = readings.emplace_back(std::move(marks.reading));
      reading.file = file;
      reading.explained = marks.indices.size() * file.sector_bytes;
      std::ranges::sort(reading.sightings, {}, &Reading::Sighting::offset);
    }
    std::sort(readings.begin(), readings.end(), [](const Reading& a, const Reading& b) {
      return std::pair(b.explained, a.sightings[0].offset) <
             std::pair(a.explained, b.sightings[0].offset);
    });
    return readings;
  }

 private:
  enum class Witness { none, neighbour, checksum };

  struct FileMarks {
    Reading reading;
    std::set<uint64_t> indices;
    std::map<GroupHeader, std::set<uint64_t>> intact;
  };

  bool take_intact(size_t mark) {
    const auto header = read_header(bytes_.subspan(mark));
    if (!header || !is_intact(header->file, bytes_.subspan(mark))) return false;
    take(header->file, mark, header->label.group, Witness::checksum);
    by_digest_.try_emplace(header->label.group.file_digest, header->file);
    return true;
  }

  /// A damaged header belongs with intact ones that have its layout or its digest.
  void take_damaged(size_t mark) {
    const auto [size, label] = read_size_and_label(bytes_.subspan(mark));
    const auto header = read_header(bytes_.subspan(mark));
    const auto same_layout = header ? files_.find(header->file) : files_.end();
    const auto same_digest = by_digest_.find(label.group.file_digest);
    const FileHeader* file = same_digest != by_digest_.end() ? &same_digest->second : nullptr;
    if (same_layout != files_.end() && same_layout->second.reading.has_intact_sector)
      file = &same_layout->first;
    if (file != nullptr) {
      if (has_neighbour(mark, file->sector_bytes)) take(*file, mark, {}, Witness::neighbour);
    } else if (FileHeader{"", size}.is_valid() && has_neighbour(mark, size)) {
      nameless_[size].push_back(mark);
    } else {
      take_lone(mark);
    }
  }

  void take_lone(size_t mark) {
    if (const auto header = read_header(bytes_.subspan(mark)))
      take(header->file, mark, header->label.group, Witness::none);
  }

  void take(const FileHeader& file, size_t mark, const GroupHeader& group, Witness witness) {
    constexpr uint64_t kMaxIndex = uint64_t{1} << 48;  // so that a forged one cannot overflow
    auto& [reading, indices, intact] = files_[file];
    const uint64_t index = std::min(index_at(mark), kMaxIndex);
    const size_t next = mark + file.sector_bytes;
    const bool is_sure =
        witness == Witness::checksum || (is_mark(next) && index_at(next) == index + 1);
    reading.sightings.push_back({static_cast<int64_t>(mark), static_cast<int64_t>(index), is_sure});
    if (witness == Witness::none && !indices.empty()) return;
    // What a lone header has said gives way to the first that is vouched for.
    const bool is_further = group.end >= reading.furthest.end && !reading.furthest.is_last;
    const bool is_best_witness = witness == Witness::checksum || !reading.has_intact_sector;
    if (indices.empty() || (is_further && is_best_witness)) reading.furthest = group;
    if (witness != Witness::none) indices.insert(index);
    if (witness != Witness::checksum) return;
    reading.has_intact_sector = true;
    intact[group].insert(index);
    reading.largest_group =
        std::max(reading.largest_group, intact[group].size() * file.sector_bytes);
  }

  [[nodiscard]] bool is_mark(size_t offset) const {
    return offset < bytes_.size() && resembles_sector(bytes_.subspan(offset));
  }
  [[nodiscard]] bool has_neighbour(size_t mark, size_t size) const {
    return is_mark(mark + size) || (mark >= size && is_mark(mark - size));
  }
  [[nodiscard]] uint64_t index_at(size_t mark) const {
    return read_size_and_label(bytes_.subspan(mark)).second.index;
  }

  std::span<const uint8_t> bytes_;
  std::map<FileHeader, FileMarks> files_;
  std::map<uint64_t, FileHeader> by_digest_;
  std::map<size_t, std::vector<size_t>> nameless_;  // the marks of no known file, by sector size
};

}  // namespace

bool Reading::starts_at(int64_t offset) const {
  return std::any_of(sightings.begin(), sightings.end(),
                     [&](const Sighting& sighting) { return origin(sighting) == offset; });
}

const Reading::Sighting* Reading::first() const {
  const auto found = std::ranges::find_if(sightings, &Sighting::is_sure);
  return found == sightings.end() ? nullptr : &*found;
}

const Reading::Sighting* Reading::last() const {
  const auto found = std::ranges::find_if(sightings.rbegin(), sightings.rend(), &Sighting::is_sure);
  return found == sightings.rend() ? nullptr : &*found;
}

uint64_t Reading::data_sectors() const {
  return furthest.end == 0 ? 1 : (furthest.end - 1) / file.payload_bytes() + 1;
}

bool Reading::could_be_whole() const {
  return furthest.is_last && first() != nullptr && explained / file.sector_bytes >= data_sectors();
}

/// Every header of the outer file, even one that is destroyed, moves the inner file on. So the
/// inner headers all lie in payloads, and none stays in step with another for longer than one.
bool Reading::lies_inside(const Reading& outer) const {
  const auto size = static_cast<int64_t>(outer.file.sector_bytes);
  const auto header_bytes = static_cast<int64_t>(outer.file.header_bytes());
  if (outer.furthest.end < explained) return false;
  std::map<int64_t, int64_t> first_by_origin;
  auto guide = outer.sightings.begin();
  for (const Sighting& sighting : sightings) {
    while (guide + 1 != outer.sightings.end() && guide[1].offset <= sighting.offset) ++guide;
    const int64_t place = sighting.offset - outer.origin(*guide);
    const int64_t since =
        first_by_origin.try_emplace(origin(sighting), sighting.offset).first->second;
    const bool is_in_payload = place >= 0 && place % size >= header_bytes;
    const bool keeps_step = sighting.offset - since >= size - header_bytes;
    if (!is_in_payload || keeps_step) return false;
  }
  return true;
}

std::vector<Reading> readings_of(std::span<const uint8_t> bytes) {
  return MarkSorter(bytes).finish();
}

}  // namespace hyperbms::archive
