#pragma once

#include <functional>
#include <optional>

#include "tools/io/stream.h"
#include "tools/protect/format.h"

namespace hyperbms::archive {

/// Walks the sectors of a file by index, and finds them again after inserted or dropped bytes.
///
/// A sector that does not state the index that is due starts a survey of what lies ahead. If the
/// sectors come back in step, the gap is damage in place: a misdirected write must not pass for a
/// slip. If they come back out of step, the walk moves over to them. Either way, intact sectors
/// that lie astray in the gap are passed on as well, so a wrong move loses none of them.
class SectorReader {
 public:
  /// `bytes` are one sector, or less at the end of the input.
  using Visit = std::function<void(uint64_t index, std::span<const uint8_t> bytes, bool is_astray)>;
  /// Whether a sector seems to be one of another file with the same layout.
  using IsForeign = std::function<bool(const SectorLabel& label)>;

  SectorReader(PeekingSource& source, const FileHeader& file) : source_(source), file_(file) {}

  /// The index that is due.
  [[nodiscard]] uint64_t index() const { return index_; }
  [[nodiscard]] bool has_ended() { return !slip_ && at(cursor_, 1).empty(); }
  /// What the sector that is due says of itself, if that has the right index.
  [[nodiscard]] std::optional<SectorLabel> due_label();
  /// Visits the sector that is due, or moves over to another place or index.
  void step(const Visit& visit, const IsForeign& is_foreign);
  /// Leaves the source at the sector that is due, and returns the offset of that.
  uint64_t leave();

  [[nodiscard]] uint64_t slips() const { return slips_; }
  [[nodiscard]] uint64_t leading_bytes() const { return leading_bytes_; }
  /// Whether a slip has passed over bytes for which the file has no place.
  [[nodiscard]] bool has_inserted_bytes() const { return has_inserted_bytes_; }
  /// Whether the input ended inside the latest sector.
  [[nodiscard]] bool is_cut_short() const { return is_cut_short_; }

 private:
  /// A sector whose index can be believed.
  struct Anchor {
    uint64_t offset;
    uint64_t index;
  };

  std::span<const uint8_t> at(uint64_t offset, size_t count);
  std::optional<uint64_t> stated_index(uint64_t offset);
  bool is_anchor(Anchor anchor);
  void survey(const IsForeign& is_foreign);
  std::optional<Anchor> find_anchor(const IsForeign& is_foreign);
  void move_to(Anchor anchor, const Visit& visit);
  void visit_strays(uint64_t end, const Visit& visit);

  PeekingSource& source_;
  const FileHeader& file_;
  uint64_t base_ = 0;  // the offset of the source, which stays less than a sector behind the cursor
  uint64_t cursor_ = 0;
  uint64_t index_ = 0;
  uint64_t surveyed_ = 0;  // the end of the gap
  std::optional<Anchor> slip_;
  uint64_t slips_ = 0;
  uint64_t leading_bytes_ = 0;
  bool has_inserted_bytes_ = false;
  bool is_cut_short_ = false;
};

}  // namespace hyperbms::archive
