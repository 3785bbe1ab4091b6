#include "frame/frame_model.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "code/bit_runs.h"
#include "code/items.h"
#include "frame/packet_form.h"

namespace hyperbms {
namespace {

constexpr size_t kMaxFrameSymbols = size_t{1} << 24;

Placement empty_placement(const FrameSpec& spec, const Code& code) {
  if (!std::has_single_bit<unsigned>(code.q())) {
    refuse("a frame holds symbols of whole bits, so q must be a power of 2, not {}", code.q());
  }
  size_t words = 0;
  for (const WordGroup& group : spec.groups) words += size_t{1} * group.repeats * group.interleave;
  const size_t limit = std::min<size_t>(kMaxFrameWords, kMaxFrameSymbols / code.n());
  if (words > limit)
    refuse("{} words are past the limit of {} in a frame of this code", words, limit);
  return {{spec.bytes, 0},
          words,
          code.n(),
          static_cast<unsigned>(std::countr_zero<unsigned>(code.q())),
          spec.order};
}

std::string name_of(std::span<const FramePiece> pieces) {
  std::string text = pieces.front().key;
  for (const FramePiece& piece : pieces)
    text += (&piece == &pieces.front() ? "=" : ",") + piece.text;
  return text;
}

/// The bits of the symbols `first`, `first + step`, ... among `offsets`.
std::vector<int32_t> every_nth_symbol(std::span<const int32_t> offsets, size_t width, size_t first,
                                      size_t step) {
  std::vector<int32_t> chosen;
  for (size_t start = first * width; start < offsets.size(); start += step * width) {
    const auto symbol = offsets.subspan(start, std::min(width, offsets.size() - start));
    chosen.insert(chosen.end(), symbol.begin(), symbol.end());
  }
  return chosen;
}

/// Gives symbols of `stored` bits the high bits of `width`, as zeros that are not stored.
std::vector<int32_t> widened(std::span<const int32_t> offsets, size_t stored, size_t width,
                             BitOrder order) {
  std::vector<int32_t> wide(offsets.size() / stored * width, Placement::kUnstored);
  const size_t lead = order == BitOrder::high_first ? width - stored : 0;
  for (size_t k = 0; k < offsets.size(); ++k)
    wide[k / stored * width + lead + k % stored] = offsets[k];
  return wide;
}

}  // namespace

FrameModel::FrameModel(FrameSpec spec, Code code)
    : spec_(std::move(spec)),
      code_(std::move(code)),
      placement_(empty_placement(spec_, code_)),
      owners_(8 * bytes()),
      constant_(bytes()),
      empty_frame_(bytes(), spec_.fills_with_zeros ? 0 : 0xff) {
  size_t word = 0;
  for (const WordGroup& group : spec_.groups) {
    for (int64_t w = 0; w < group.repeats; ++w, word += group.interleave)
      place_words(group, w, word);
  }
  choose_payload();
  if (spec_.length != LengthField::none) PacketForm(*this).write_head(empty_frame_);
  if (spec_.scrambler != Scrambler::none) add_scrambler();
  placement_.set_constant(std::move(constant_));
}

void FrameModel::require_inside(const FramePiece& piece, int64_t w) const {
  const int64_t end = piece.start + piece.pitch * w + piece.length;
  if (end <= std::ssize(owners_) || !piece.is_stored) return;
  refuse("the {} goes past the end of the frame{}: it needs {} bytes, and size={}", piece.name(),
         piece.pitch != 0 ? fmt::format(" at w={}", w) : "", (end + 7) / 8, bytes());
}

/// The offsets of the bits of some pieces, in order. No other piece may have taken one.
std::vector<int32_t> FrameModel::claim(std::span<const FramePiece> pieces, int64_t w, Use use,
                                       size_t word) {
  std::vector<int32_t> offsets;
  for (const FramePiece& piece : pieces) {
    if (!piece.is_stored) {
      offsets.resize(offsets.size() + piece.length, Placement::kUnstored);
      continue;
    }
    const int64_t start = piece.start + piece.pitch * w;
    if (use == Use::parity && start < 8 * std::ssize(spec_.marker))
      refuse("the {} overlaps the marker", piece.name());
    for (int64_t bit = start; bit < start + piece.length; ++bit) {
      const size_t offset = spec_.shuffled(bit);
      if (const Owner owner = owners_[offset]; owner.use != Use::none) {
        refuse("the {} of word {} overlaps the {} of word {}, at byte {} (bit {})", piece.name(),
               word, owner.use == Use::message ? "message" : "parity", owner.word, bit / 8, bit);
      }
      owners_[offset] = {use, static_cast<uint16_t>(word)};
      offsets.push_back(static_cast<int32_t>(offset));
    }
  }
  return offsets;
}

void FrameModel::place_words(const WordGroup& group, int64_t w, size_t first_word) {
  const size_t width = placement_.width();
  const size_t depth = group.interleave;
  const size_t stored = spec_.data_bits.value_or(width), room = code_.k() * stored;
  if (stored > width) refuse("bits={} is more than the {} of a symbol", stored, width);
  size_t bits = 0;
  for (const FramePiece& piece : group.message) {
    require_inside(piece, w);
    bits += piece.length;
  }
  for (const FramePiece& piece : group.parity) require_inside(piece, w);
  if (bits > depth * room) {
    refuse("{} has {} bits, more than the {} of the code's message{}", name_of(group.message), bits,
           room, depth > 1 ? fmt::format(" in each of {} words", depth) : "");
  }
  if (depth > 1 && bits % stored != 0) {
    refuse("{} has {} bits, and interleaving needs whole symbols of {}", name_of(group.message),
           bits, stored);
  }

  const std::vector<int32_t> messages = claim(group.message, w, Use::message, first_word);
  const std::vector<int32_t> parities = claim(group.parity, w, Use::parity, first_word);
  for (size_t k = 0; k < depth; ++k) {
    std::vector<int32_t> message = every_nth_symbol(messages, stored, k, depth);
    message.insert(message.begin(), room - message.size(), Placement::kUnstored);
    if (stored < width) message = widened(message, stored, width, spec_.order);
    place_symbols(first_word + k, stored_form(code_).message_positions(), message);
    place_parity(first_word + k, every_nth_symbol(parities, width, k, depth), group);
  }
}

void FrameModel::place_parity(size_t word, std::span<const int32_t> offsets,
                              const WordGroup& group) {
  const size_t bits = (code_.n() - code_.k()) * placement_.width();
  if (offsets.size() < bits) {
    refuse("{} gives word {} a parity of {} bits, but the code's has {}", name_of(group.parity),
           word, offsets.size(), bits);
  }
  const std::vector<uint8_t>& mask = spec_.parity_mask;
  if (!mask.empty() && (8 * mask.size() < bits || 8 * mask.size() >= offsets.size() + 8)) {
    refuse("mask= has {} bytes, but a word's parity has {}", mask.size(), (bits + 7) / 8);
  }
  const std::span<const int32_t> rising = stored_form(code_).parity_positions();
  std::vector<int32_t> positions(rising.begin(), rising.end());
  if (spec_.reverses_parity) std::reverse(positions.begin(), positions.end());
  place_symbols(word, positions, offsets.first(bits));
  for (size_t k = 0; k < bits; ++k) {
    if (!mask.empty() && bit_at(mask.data(), spec_.shuffled(k), spec_.order))
      flip_bit(constant_.data(), offsets[k], spec_.order);
    if (bit_at(constant_.data(), offsets[k], spec_.order) !=
        bit_at(empty_frame_.data(), offsets[k], spec_.order))
      flip_bit(empty_frame_.data(), offsets[k], spec_.order);
  }
  for (const int32_t offset : offsets.subspan(bits))
    owners_[offset] = {Use::padding, static_cast<uint16_t>(word)};
}

void FrameModel::place_symbols(size_t word, std::span<const int32_t> positions,
                               std::span<const int32_t> offsets) {
  const size_t width = placement_.width();
  for (size_t k = 0; k < positions.size(); ++k)
    placement_.place(word, positions[k], offsets.subspan(k * width, width));
  for (const int32_t offset : offsets) {
    if (offset == Placement::kUnstored) continue;
    owners_[offset].word = static_cast<uint16_t>(word);
    if (spec_.inverts) flip_bit(constant_.data(), offset, spec_.order);
  }
}

void FrameModel::choose_payload() {
  const auto append = [&](size_t offset) {
    if (const auto pair = spec_.swapped; pair && std::ranges::count(*pair, offset / 8) > 0)
      offset ^= 8 * (pair->front() ^ pair->back());
    append_bits(payload_, {offset, 1});
    ++payload_bits_;
  };
  for (size_t offset = 0; spec_.payload.empty() && offset < owners_.size(); ++offset) {
    if (owners_[offset].use == Use::message) append(offset);
  }

  // Pieces with a w come again for each w of the first group.
  std::vector<bool> taken(owners_.size());
  for (int64_t w = 0; w < spec_.groups.front().repeats; ++w) {
    for (const FramePiece& piece : spec_.payload) {
      if (w > 0 && piece.pitch == 0) continue;
      require_inside(piece, w);
      const int64_t start = piece.start + piece.pitch * w;
      if ((start | piece.length) % 8 != 0 && !std::ranges::is_sorted(spec_.shuffle))
        refuse("the {} must be whole bytes, since order= shuffles their bits", piece.name());
      for (int64_t offset = start; offset < start + piece.length; ++offset) {
        if (taken[offset])
          refuse("the {} repeats byte {} (bit {})", piece.name(), offset / 8, offset);
        taken[offset] = true;
        append(offset);
      }
    }
  }
  if (payload_.empty()) refuse("{} stores no bit", name_of(spec_.groups.front().message));
}

void FrameModel::add_scrambler() {
  key_ = spec_.scrambler == Scrambler::ccsds ? Keystream::ccsds() : Keystream::ccsds_long(bytes());
  key_->apply(std::span(constant_).subspan(spec_.head_bytes()));
  std::vector<uint8_t> zeros(bytes()), payload(payload_bytes());
  key_->apply(std::span(zeros).subspan(spec_.head_bytes()));
  extract_payload(zeros.data(), payload.data());
  payload_key_.emplace(std::move(payload));

  if (payload_.size() > 1 || payload_.front().offset % 8 != 0 || !keeps_any_payload()) return;
  assemble(std::vector<uint8_t>(payload_bytes()).data(), zeros.data());
  frame_of_zeros_ = std::move(zeros);
}

bool FrameModel::protects_marker() const {
  const auto marker = owners().first(8 * spec_.marker.size());
  return std::all_of(marker.begin(), marker.end(),
                     [](Owner owner) { return owner.use == Use::message; });
}

bool FrameModel::keeps_any_payload() const {
  const auto in_marker = [&](const BitRun& run) { return run.offset < 8 * spec_.marker.size(); };
  return payload_bits_ % 8 == 0 && std::none_of(payload_.begin(), payload_.end(), in_marker);
}

void FrameModel::require_encodable() const {
  for (const auto& [first, length] : payload_) {
    for (size_t offset = first; offset < first + length; ++offset) {
      if (owners_[offset].use != Use::parity) continue;
      refuse("payload= takes in byte {}, which holds parity, so this frame can only be decoded",
             offset / 8);
    }
  }
}

void FrameModel::extract_payload(const uint8_t* frame, uint8_t* payload) const {
  payload[payload_bytes() - 1] = 0;
  size_t next = 0;
  for (const auto& [offset, length] : payload_) {
    copy_bits(frame, offset, payload, next, length, spec_.order);
    next += length;
  }
  scramble_payload(payload);
}

void FrameModel::scramble_payload(uint8_t* payload) const {
  if (payload_key_) payload_key_->apply({payload, payload_bytes()});
}

void FrameModel::place_payload(const uint8_t* payload, uint8_t* frame) const {
  size_t next = 0;
  for (const auto& [offset, length] : payload_) {
    copy_bits(payload, next, frame, offset, length, spec_.order);
    next += length;
  }
}

void FrameModel::assemble(const uint8_t* payload, uint8_t* frame) const {
  if (!frame_of_zeros_.empty()) {
    const uint8_t* const zeros = frame_of_zeros_.data();
    const size_t first = payload_.front().offset / 8, end = first + payload_bytes();
    std::memcpy(frame, zeros, first);
    sum_bytes(payload, zeros + first, frame + first, end - first);
    std::memcpy(frame + end, zeros + end, bytes() - end);
    return;
  }
  std::memcpy(frame, empty_frame_.data(), bytes());
  place_payload(payload, frame);
  std::copy(spec_.marker.begin(), spec_.marker.end(), frame);
  if (key_) key_->apply(std::span(frame, bytes()).subspan(spec_.head_bytes()));
}

}  // namespace hyperbms
