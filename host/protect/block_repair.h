#pragma once

#include <optional>
#include <span>
#include <vector>

#include "io/stream.h"
#include "protect/format.h"

namespace hyperbms::protect {

/// One block of a protected file as it is read, judged and repaired.
class Block {
 public:
  Block(const Code& code, const Geometry& geometry);

  /// Reads the block that starts at byte `begin` of the original and at sector `first_index`.
  /// Returns the number of bytes read.
  size_t read(Source& source, uint64_t begin, uint64_t first_index);

  /// Nothing if too little is left of the block to tell.
  [[nodiscard]] const std::optional<BlockHeader>& header() const { return header_; }
  /// The rest need a header.
  [[nodiscard]] size_t data_sectors() const { return data_sectors_; }
  [[nodiscard]] size_t sectors() const { return data_sectors_ + geometry_.parity_sectors; }
  [[nodiscard]] size_t damaged_sectors() const;

  /// Restores what it can. Afterwards `is_trusted` says which data sectors are right.
  void repair();
  [[nodiscard]] bool is_trusted(size_t row) const { return states_[row] == State::intact; }

  [[nodiscard]] std::span<const uint8_t> payload(size_t row) {
    return geometry_.payload(buffer_, row);
  }
  /// Empty if nothing has needed decoding.
  [[nodiscard]] std::string_view backend() const { return decoder_ ? decoder_->backend() : ""; }

 private:
  /// A noisy sector has a few wrong bits; a wrecked one has not even its header.
  enum class State { intact, noisy, wrecked };

  [[nodiscard]] bool is_plausible(const BlockHeader& header, uint64_t begin) const;
  void judge_sectors(std::span<const std::optional<BlockHeader>> claims);
  [[nodiscard]] bool matches_digest(std::span<const uint64_t> hashes) const;
  /// Decodes a copy with the sectors in `erased` states, or worse, as erasures.
  bool decode_copy(std::optional<State> erased);
  bool adopt_from_copy();
  /// The row of a sector in the copy, where the parity follows a whole message.
  [[nodiscard]] size_t row_in_copy(size_t row) const {
    return row < data_sectors_ ? row : row - data_sectors_ + geometry_.message_rows;
  }

  Code code_;
  const Geometry& geometry_;
  std::optional<Decoder> decoder_;  // most files never need one
  std::vector<uint8_t> buffer_;
  std::vector<uint8_t> copy_;
  std::vector<uint8_t> scratch_header_;
  std::vector<uint64_t> hashes_;
  std::vector<State> states_;
  std::optional<BlockHeader> header_;
  uint64_t first_index_ = 0;
  size_t data_sectors_ = 0;
};

}  // namespace hyperbms::protect
