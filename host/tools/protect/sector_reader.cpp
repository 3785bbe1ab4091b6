#include "tools/protect/sector_reader.h"

#include <algorithm>

#include "tools/protect/geometry.h"

namespace hyperbms::archive {

std::span<const uint8_t> SectorReader::at(uint64_t offset, size_t count) {
  const auto bytes = source_.peek(offset - base_ + count);
  return bytes.subspan(std::min<size_t>(offset - base_, bytes.size()));
}

std::optional<uint64_t> SectorReader::stated_index(uint64_t offset) {
  const auto label = read_label(file_, at(offset, file_.header_bytes()));
  return label ? std::optional(label->index) : std::nullopt;
}

std::optional<SectorLabel> SectorReader::due_label() {
  const auto label = read_label(file_, at(cursor_, file_.header_bytes()));
  return label && label->index == index_ ? label : std::nullopt;
}

/// Noise may have touched every sector, but it does not make two indices in a row.
bool SectorReader::is_anchor(Anchor anchor) {
  return stated_index(anchor.offset) == anchor.index &&
         (stated_index(anchor.offset + file_.sector_bytes) == anchor.index + 1 ||
          is_intact(file_, at(anchor.offset, file_.sector_bytes)));
}

void SectorReader::step(const Visit& visit, const IsForeign& is_foreign) {
  const size_t size = file_.sector_bytes;
  if (!slip_ && cursor_ >= surveyed_ && !due_label()) survey(is_foreign);
  // What still looks like a sector lies before the slip, and the rest of the gap after it.
  const bool has_reached_slip = slip_ && (index_ >= slip_->index || cursor_ >= slip_->offset);
  if (has_reached_slip || (slip_ && !resembles_sector(at(cursor_, size))))
    return move_to(*slip_, visit);

  const auto bytes = at(cursor_, size);
  is_cut_short_ = bytes.size() < size;
  visit(index_, bytes, false);
  if (cursor_ < surveyed_) visit_strays(cursor_ + size / 2, visit);
  source_.skip(cursor_ + 1 - base_);
  base_ = cursor_ + 1;
  cursor_ += size;
  ++index_;
}

uint64_t SectorReader::leave() {
  source_.skip(cursor_ - base_);
  return base_ = cursor_;
}

void SectorReader::survey(const IsForeign& is_foreign) {
  Anchor in_step{cursor_, index_};
  do {
    in_step = {in_step.offset + file_.sector_bytes, in_step.index + 1};
    surveyed_ = in_step.offset;
    if (is_anchor(in_step)) return;
  } while (in_step.offset < cursor_ + kLookAhead && !at(in_step.offset, 1).empty());
  slip_ = find_anchor(is_foreign);
  if (slip_) surveyed_ = slip_->offset;
}

/// The least index that is still due, since inserted bytes may be a copy of other sectors, and one
/// of this file if there is any. If none is due, the first that goes back.
std::optional<SectorReader::Anchor> SectorReader::find_anchor(const IsForeign& is_foreign) {
  // Missing sectors are written as zeros, so a forged index must not ask for any number of them.
  constexpr uint64_t kMaxMissing = 65536;
  const uint64_t limit = kMaxMissing + 2 * (cursor_ / file_.sector_bytes);
  const size_t reach = surveyed_ - base_ + kMagic.size();
  std::optional<Anchor> due;
  std::optional<Anchor> past;
  bool is_due_foreign = true;
  for (size_t from = 0; !due || is_due_foreign || due->index > index_ + 1; ++from) {
    from = find_magic(at(base_, reach), from);
    if (from == at(base_, reach).size()) break;
    const auto label = read_label(file_, at(base_ + from, file_.header_bytes()));
    if (!label || label->index > limit) continue;
    const Anchor anchor{base_ + from, label->index};
    if (anchor.index < index_) {
      // Another file starts, and what lies before it explains more than moving there gives up.
      if (due && !is_due_foreign && anchor.index == 0 &&
          anchor.offset - due->offset >= (due->index - index_) * file_.sector_bytes)
        break;
      if (!past && is_anchor(anchor)) past = anchor;
      continue;
    }
    const std::pair rank(is_foreign(*label), anchor.index);
    if ((!due || rank < std::pair(is_due_foreign, due->index)) && is_anchor(anchor)) {
      due = anchor;
      is_due_foreign = rank.first;
    }
  }
  return due ? due : past;
}

void SectorReader::move_to(Anchor anchor, const Visit& visit) {
  const size_t size = file_.sector_bytes;
  const uint64_t due = anchor.index - std::min(anchor.index, index_);
  const uint64_t before = std::min(due, (anchor.offset - base_) / size);
  const uint64_t offset = anchor.offset - before * size;
  if (cursor_ == 0 && anchor.index == before) leading_bytes_ = offset;
  has_inserted_bytes_ |= anchor.offset + index_ * size > cursor_ + anchor.index * size;
  visit_strays(offset, visit);
  cursor_ = offset;
  index_ = anchor.index - before;
  slip_.reset();
  ++slips_;
}

/// Visits the intact sectors that start from half a sector before the cursor up to `end`.
void SectorReader::visit_strays(uint64_t end, const Visit& visit) {
  const size_t size = file_.sector_bytes;
  const uint64_t begin = std::max(base_, cursor_ - std::min<uint64_t>(cursor_, size / 2));
  const size_t length = end - std::min(end, begin);
  const auto bytes = at(begin, length + size);
  const auto starts = bytes.first(std::min(bytes.size(), length + kMagic.size()));
  for (size_t start = find_magic(starts, 0); start < starts.size();
       start = find_magic(starts, start + 1)) {
    const auto sector = bytes.subspan(start);
    const auto label = read_label(file_, sector);
    if (label && is_intact(file_, sector)) visit(label->index, sector.first(size), true);
  }
}

}  // namespace hyperbms::archive
