#include "tools/protect/received_group.h"

#include <algorithm>
#include <utility>

namespace hyperbms::archive {

ReceivedGroup::ReceivedGroup(const Geometry& geometry)
    : geometry_(geometry), buffer_(geometry.largest().sectors() * geometry.sector_bytes()) {}

GroupShape ReceivedGroup::shape() const {
  return header_ ? geometry_.shape_for(header_->end - begin_) : geometry_.full();
}

/// The last group is the first that can hold all the rest, so a header fits one group only.
bool ReceivedGroup::is_plausible(const GroupHeader& header) const {
  const uint64_t length = header.end - begin_;
  const size_t full = geometry_.full().data * geometry_.payload_bytes();
  const size_t largest = geometry_.largest().data * geometry_.payload_bytes();
  if (header.end < begin_ || length > largest) return false;
  return header.is_last ? begin_ == 0 || length + full > largest : length == full;
}

bool ReceivedGroup::is_settled() const { return 2 * header_votes_ > shape().sectors(); }

/// A few sectors of a shorter file must not end the group.
size_t ReceivedGroup::sectors_to_read() const {
  return std::max(shape().sectors(), is_settled() ? 0 : geometry_.full().sectors());
}

void ReceivedGroup::read(SectorReader& reader, uint64_t number) {
  begin_ = number * geometry_.full().data * geometry_.payload_bytes();
  first_index_ = number * geometry_.full().sectors();
  sectors_.assign(geometry_.largest().sectors(), {});
  votes_.clear();
  header_.reset();
  header_votes_ = 0;
  has_other_layout_ = false;

  const SectorReader::Visit visit = [this](uint64_t index, std::span<const uint8_t> found,
                                           bool is_astray) { take(index, found, is_astray); };
  const SectorReader::IsForeign is_foreign = [this](const SectorLabel& label) {
    return header_ && label.group != header_ && is_plausible(label.group);
  };
  const auto read_on = [&] {
    while (reader.index() < first_index_ + sectors_to_read() && !reader.has_ended())
      reader.step(visit, is_foreign);
  };
  read_on();
  if (!header_) {
    const auto voted = vote(0, 1, sectors_.size());
    if (voted && is_plausible(voted->group)) header_ = voted->group;
  }
  // It may be a long last group, of which only the start is gone.
  while (!header_ && reader.index() < first_index_ + sectors_.size() && !reader.has_ended()) {
    if (const auto next = reader.due_label(); next && !is_plausible(next->group)) break;
    reader.step(visit, is_foreign);
  }
  read_on();
  for (const auto& [key, rival] : std::exchange(rivals_, {})) {
    if (key.first == header_) store(key.second, rival.first, rival.second);
  }

  extent_ = reader.index() >= first_index_ + shape().sectors()
                ? std::min<uint64_t>(reader.index() - first_index_, sectors_.size())
                : 0;
  for (size_t position = 0; position < shape().sectors(); ++position) {
    if (sectors_[position].evidence != Evidence::none) {
      extent_ = std::max(extent_, position + 1);
      continue;
    }
    std::fill_n(bytes(position).begin(), geometry_.file().header_bytes(), 0);
    clear_payload(position);
  }
  if (header_ && header_->end == 0) clear_payload(0);  // the one payload of an empty file is known
}

void ReceivedGroup::clear_payload(size_t position) {
  std::fill_n(payload(position).begin(), geometry_.payload_bytes(), 0);
  sectors_[position].hash = hash_payload(payload(position));
}

void ReceivedGroup::take(uint64_t index, std::span<const uint8_t> found, bool is_astray) {
  const uint64_t position = index - first_index_;
  if (position >= sectors_.size()) return;
  const FileHeader& file = geometry_.file();
  std::vector<uint8_t> padded;
  if (found.size() < file.sector_bytes) {
    padded.resize(file.sector_bytes);
    std::copy(found.begin(), found.end(), padded.begin());
    found = padded;
  }

  Sector sector{resembles_sector(found) ? Evidence::magic : Evidence::place,
                hash_payload(found.last(file.payload_bytes())),
                {}};
  const auto header = read_header(found);
  if (header && header->file != file) {
    has_other_layout_ = has_other_layout_ || is_intact(header->file, found);
  } else if (header && is_intact(found.first(file.header_bytes()), sector.hash)) {
    const Sector intact{is_astray ? Evidence::checksum : Evidence::checksum_and_place, sector.hash,
                        header->label};
    if (intact.label.index == index && is_plausible(intact.label.group) &&
        contest(position, intact, found))
      return store(position, intact, found);
    sector.evidence = Evidence::place;
  }
  if (sector.evidence > sectors_[position].evidence) store(position, sector, found);
}

/// Counts the vote of an intact sector, and says whether it takes its position now.
bool ReceivedGroup::contest(size_t position, const Sector& sector, std::span<const uint8_t> found) {
  const GroupHeader& group = sector.label.group;
  const Sector& held = sectors_[position];
  const bool is_taken = held.evidence >= Evidence::checksum;
  if (is_taken && held.label.group == group) return sector.evidence > held.evidence;
  if (rivals_.contains({group, position})) return false;
  const bool wins = !is_taken && (group == header_ || !is_settled());
  if (!wins) {
    if (rivals_.size() * geometry_.sector_bytes() >= kLookAhead) return false;
    rivals_[{group, position}] = {sector, {found.begin(), found.end()}};
  }
  // A file that has enough sectors to be whole does not give way to one that comes after it.
  const bool is_final = is_settled() && header_votes_ >= shape().data;
  const size_t votes = ++votes_[group];
  if (votes > header_votes_ && (group == header_ || !is_final)) {
    header_ = group;
    header_votes_ = votes;
  }
  return wins;
}

void ReceivedGroup::store(size_t position, const Sector& sector, std::span<const uint8_t> found) {
  sectors_[position] = sector;
  copy_blocks(found, bytes(position));
}

std::optional<SectorLabel> ReceivedGroup::vote(size_t first, size_t step, size_t end) const {
  std::vector<size_t> voters;
  for (size_t position = first; position < end; position += step) {
    if (sectors_[position].evidence == Evidence::magic)
      voters.push_back(position * geometry_.sector_bytes());
  }
  const auto voted = vote_on_header(buffer_.bytes(), voters);
  return voted ? std::optional(voted->label) : std::nullopt;
}

}  // namespace hyperbms::archive
