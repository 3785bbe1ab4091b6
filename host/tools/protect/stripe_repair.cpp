#include "tools/protect/stripe_repair.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "code/bit_runs.h"
#include "code/code_model.h"

namespace hyperbms::archive {

StripeRepair::StripeRepair(const Geometry& geometry)
    : geometry_(geometry), header_(geometry.file().header_bytes()) {}

void StripeRepair::repair(ReceivedGroup& group, size_t stripe) {
  group_ = &group;
  shape_ = group.shape();
  stripe_ = stripe;
  digest_ = stated_digest();
  judge_sectors();

  // Erasures go twice as far as errors, so they come first. When too many sectors are damaged for
  // that, most of their bytes may still be right, and the decoder can find the rest. Every sector
  // won back may put an earlier way within reach.
  const std::array<std::optional<State>, 3> ways = {State::noisy, State::wrecked, std::nullopt};
  for (size_t way = 0; way < ways.size() && digest_ && !matches_digest(hashes_);) {
    const bool has_won_back = decode_copy(ways[way]) && adopt_from_copy();
    way = has_won_back ? 0 : way + 1;
  }
  if (digest_ && !matches_digest(hashes_) && mend_start_of_burst() && decode_copy(State::noisy))
    adopt_from_copy();
  const auto data = std::span(states_).first(shape_.data_rows(stripe));
  if (matches_digest(hashes_)) {
    std::fill(data.begin(), data.end(), State::intact);
  } else if (std::count(data.begin(), data.end(), State::intact) == std::ssize(data)) {
    std::fill(data.begin(), data.end(), State::wrecked);  // each looks right, and one is not
  }
}

/// Digests do not cover a group's length; checksums do. Noise may have touched those too, but one
/// in billions is this near by chance.
bool StripeRepair::confirms_header() {
  constexpr int kNoisyChecksumBits = 8;
  for (size_t row = 0; row < states_.size(); ++row) {
    const uint64_t stored = stored_checksum(group_->bytes(position(row)));
    if (std::popcount(expect_header(row, hashes_[row]) ^ stored) <= kNoisyChecksumBits) return true;
  }
  return false;
}

std::optional<uint64_t> StripeRepair::stated_digest() const {
  if (shape_.data_rows(stripe_) == 0) return stripe_digest({});
  for (size_t row = 0; row < shape_.rows(stripe_); ++row) {
    if (group_->is_intact_at(position(row)))
      return group_->sector(position(row)).label.stripe_digest;
  }
  const auto voted = group_->vote(stripe_, shape_.depth, shape_.sectors());
  return voted ? std::optional(voted->stripe_digest) : std::nullopt;
}

uint64_t StripeRepair::expect_header(size_t row, uint64_t payload_hash) {
  const SectorLabel label{group_->header().value_or(GroupHeader{}), digest_.value_or(0),
                          group_->first_index() + position(row)};
  return write_header(geometry_.file(), label, payload_hash, header_);
}

void StripeRepair::judge_sectors() {
  // A damaged sector's checksum differs from the one expected here in about 32 bits in any case.
  constexpr size_t kNoisyHeaderBits = 80;
  states_.assign(shape_.rows(stripe_), State::intact);
  hashes_.resize(states_.size());
  damaged_rows_ = 0;
  for (size_t row = 0; row < states_.size(); ++row) {
    hashes_[row] = group_->sector(position(row)).hash;
    if (group_->is_intact_at(position(row))) continue;
    expect_header(row, hashes_[row]);
    const size_t distance =
        count_differences(header_.data(), group_->bytes(position(row)).data(), header_.size());
    states_[row] = distance <= kNoisyHeaderBits ? State::noisy : State::wrecked;
    ++damaged_rows_;
  }
}

bool StripeRepair::matches_digest(std::span<const uint64_t> hashes) const {
  return stripe_digest(hashes.first(shape_.data_rows(stripe_))) == digest_;
}

bool StripeRepair::decode_copy(std::optional<State> erased) {
  const CodeModel& code = model_of(geometry_.code());
  const unsigned bits = code.packing().bits;
  const size_t data_rows = shape_.data_rows(stripe_);
  std::vector<uint8_t> mask(code.n());
  for (size_t row = 0; erased && row < states_.size(); ++row) {
    if (states_[row] < *erased) continue;
    const auto positions = row < data_rows ? code.message_positions() : code.parity_positions();
    const size_t byte = row < data_rows ? row : row - data_rows;
    for (size_t index = byte * 8 / bits; index * bits < (byte + 1) * 8 && index < positions.size();
         ++index) {
      mask[positions[index]] = 1;
    }
  }
  const auto erasures = std::count(mask.begin(), mask.end(), 1);
  if (erasures > code.max_erasures() || (erased && erasures == 0)) return false;

  if (!decoder_) decoder_.emplace(geometry_.code());
  if (!copy_) copy_.emplace(geometry_);
  copy_->set_data_rows(data_rows);
  for (size_t row = 0; row < states_.size(); ++row)
    copy_blocks(group_->payload(position(row)), copy_->row(row));
  std::vector<int8_t> results(geometry_.payload_bytes());
  decoder_->decode(copy_->messages(), copy_->parities(), results,
                   {.erasures = erased ? std::span(mask) : std::span<uint8_t>{}});
  return true;
}

/// A burst as long as the spare rows touches one more if it starts inside a sector. But from that
/// column on its last row is right, and before it its first. So decode with the last row trusted,
/// and look for the column from which that makes the first row's checksum right.
bool StripeRepair::mend_start_of_burst() {
  std::vector<size_t> damaged;
  for (size_t row = 0; row < states_.size(); ++row) {
    if (states_[row] != State::intact) damaged.push_back(row);
  }
  if (damaged.size() != geometry_.spare_rows() + 1) return false;
  const State last = std::exchange(states_[damaged.back()], State::intact);
  const bool has_decoded = decode_copy(State::noisy);
  states_[damaged.back()] = last;
  if (!has_decoded) return false;

  const size_t first = damaged.front();
  const auto received = group_->payload(position(first));
  const auto decoded = copy_->row(first);
  const uint64_t stored = stored_checksum(group_->bytes(position(first)));
  // If the burst starts in the header the checksum may be gone, and the digest decides.
  if (adopt_from_copy()) return true;
  for (size_t column = 0; column < received.size(); ++column) {
    decoded[column] = received[column];
    if (expect_header(first, hash_payload(decoded)) == stored) return adopt_from_copy();
  }
  return false;
}

/// The decoder may have been misled, so a sector is taken only if a checksum vouches for it.
bool StripeRepair::adopt_from_copy() {
  std::vector<uint64_t> hashes = hashes_;
  for (size_t row = 0; row < states_.size(); ++row) {
    if (states_[row] != State::intact) hashes[row] = hash_payload(copy_->row(row));
  }
  const bool is_whole = matches_digest(hashes);
  bool adopted = false;
  for (size_t row = 0; row < states_.size(); ++row) {
    if (states_[row] == State::intact) continue;
    if (!is_whole &&
        expect_header(row, hashes[row]) != stored_checksum(group_->bytes(position(row))))
      continue;
    copy_blocks(copy_->row(row), group_->payload(position(row)));
    group_->sector(position(row)).hash = hashes_[row] = hashes[row];
    states_[row] = State::intact;
    adopted = true;
  }
  return adopted;
}

}  // namespace hyperbms::archive
