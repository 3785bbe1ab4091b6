#pragma once

#include <optional>
#include <vector>

#include "tools/protect/received_group.h"

namespace hyperbms::archive {

/// Restores the stripes of groups, one at a time.
class StripeRepair {
 public:
  explicit StripeRepair(const Geometry& geometry);

  /// Restores what it can of a stripe, in a group that has a header. The rest describe that stripe.
  void repair(ReceivedGroup& group, size_t stripe);
  /// The checksum of the stripe's data; nothing if too little of it is left to tell.
  [[nodiscard]] std::optional<uint64_t> digest() const { return digest_; }
  /// The number of rows that were damaged before the repair.
  [[nodiscard]] size_t damaged_rows() const { return damaged_rows_; }
  [[nodiscard]] bool is_trusted(size_t data_row) const {
    return states_[data_row] == State::intact;
  }
  /// Whether a sector's checksum confirms the group's header, which may have come from a vote.
  bool confirms_header();

  /// Empty if nothing has needed decoding.
  [[nodiscard]] std::string_view backend() const { return decoder_ ? decoder_->backend() : ""; }

 private:
  /// A noisy sector has a few wrong bits; a wrecked one has not even its header.
  enum class State { intact, noisy, wrecked };

  [[nodiscard]] size_t position(size_t row) const { return shape_.position(stripe_, row); }
  [[nodiscard]] std::optional<uint64_t> stated_digest() const;
  /// Writes to `header_` what a row's header should be for this payload, and returns its checksum.
  uint64_t expect_header(size_t row, uint64_t payload_hash);
  void judge_sectors();
  [[nodiscard]] bool matches_digest(std::span<const uint64_t> hashes) const;
  /// Decodes a copy with the sectors in `erased` states, or worse, as erasures.
  bool decode_copy(std::optional<State> erased);
  bool mend_start_of_burst();
  bool adopt_from_copy();

  const Geometry& geometry_;
  std::optional<Decoder> decoder_;  // most files need neither this nor the copy
  std::optional<StripeBuffer> copy_;
  std::vector<uint8_t> header_;

  ReceivedGroup* group_ = nullptr;
  GroupShape shape_;
  size_t stripe_ = 0;
  std::optional<uint64_t> digest_;
  std::vector<uint64_t> hashes_;
  std::vector<State> states_;
  size_t damaged_rows_ = 0;
};

}  // namespace hyperbms::archive
