#include "kernels/launch/mover.h"

#include <algorithm>

namespace hyperbms::kernels {
namespace {

using Piece = BitMoves::Piece;
constexpr uint32_t kWordBytes = BitMoves::kWordBytes;

/// The pieces of the unit of `bytes` bytes that starts at a byte of the output.
std::vector<Piece> pieces_of(const Wiring& wiring, uint32_t start, uint32_t bytes) {
  std::vector<Piece> pieces;
  for (uint32_t place = 0; place < 8 * bytes; ++place) {
    if (wiring.sources[8 * start + place] < 0) continue;
    uint32_t source = wiring.sources[8 * start + place];
    const uint8_t input = source < 8 * wiring.input_bytes[0] ? 0 : 1;
    source -= input * 8 * wiring.input_bytes[0];
    // A single byte is loaded alone, so its pieces cannot go on into the next.
    const auto goes_on = [&](const Piece& piece) {
      return piece.input == input && (bytes > 1 || piece.from == source / 8) &&
             8 * piece.from + piece.first_bit + (place - piece.lowest) == source;
    };
    if (const auto known = std::ranges::find_if(pieces, goes_on); known != pieces.end()) {
      known->mask |= 1U << place;
    } else {
      pieces.push_back({source / 8, 1U << place, input, static_cast<uint8_t>(source % 8),
                        static_cast<uint8_t>(place)});
    }
  }
  return pieces;
}

/// Whether the two aligned words that each piece is taken from lie within its input, however that
/// is aligned.
bool is_safe_word(const Wiring& wiring, uint32_t start) {
  return std::ranges::all_of(pieces_of(wiring, start, kWordBytes), [&](const Piece& piece) {
    const bool has_room_before = piece.input == 1 || piece.from >= kWordBytes - 1;
    return has_room_before && piece.from + 2 * kWordBytes <= wiring.input_bytes[piece.input];
  });
}

/// Where the units of a record start, for one alignment of it.
struct Units {
  std::vector<uint32_t> words, bytes;
};

Units units_of(const Wiring& wiring, uint32_t skew, bool takes_words, bool adds) {
  const auto size = static_cast<uint32_t>(wiring.constant.size());
  const auto is_written = [&](uint32_t byte) {
    return !adds || !pieces_of(wiring, byte, 1).empty();
  };
  Units units;
  for (uint32_t byte = 0; byte < size; ++byte) {
    if (takes_words && (skew + byte) % kWordBytes == 0 && byte + kWordBytes <= size &&
        is_safe_word(wiring, byte)) {
      units.words.push_back(byte);
      byte += kWordBytes - 1;
    } else if (is_written(byte)) {
      units.bytes.push_back(byte);
    }
  }
  return units;
}

BitMoves upload_moves(DeviceStore& store, const Wiring& wiring, bool takes_words, bool adds) {
  std::vector<Units> by_skew;
  size_t most_words = 0, most_bytes = 0;
  for (uint32_t skew = 0; skew < kWordBytes; ++skew) {
    const Units& units = by_skew.emplace_back(units_of(wiring, skew, takes_words, adds));
    most_words = std::max(most_words, units.words.size());
    most_bytes = std::max(most_bytes, units.bytes.size());
  }

  std::vector<BitMoves::Target> targets;
  std::vector<Piece> pieces;
  const auto add_targets = [&](std::vector<uint32_t> starts, size_t count, uint32_t bytes) {
    starts.resize(count, BitMoves::Target::kNowhere);
    for (const uint32_t start : starts) {
      BitMoves::Target& target = targets.emplace_back();
      target = {start, static_cast<uint32_t>(pieces.size()), 0};
      if (start == BitMoves::Target::kNowhere) continue;
      std::memcpy(&target.constant, &wiring.constant[start], bytes);
      for (const Piece& piece : pieces_of(wiring, start, bytes)) pieces.push_back(piece);
    }
  };
  for (const Units& units : by_skew) {
    add_targets(units.words, most_words, kWordBytes);
    add_targets(units.bytes, most_bytes, 1);
  }
  add_targets({}, 1, 1);
  return {store.put<BitMoves::Target>(targets), store.put<Piece>(pieces),
          static_cast<uint32_t>(most_words + most_bytes), static_cast<uint32_t>(most_words), adds};
}

}  // namespace

Mover::Mover(DeviceStore& store, const Wiring& wiring, bool adds)
    : device_(&store.device()),
      by_bytes_(upload_moves(store, wiring, false, adds)),
      by_words_(by_bytes_) {
  // A short record is nearly all edge, and a warp would run both kinds of unit for it.
  constexpr size_t kBytesWorthWords = 48;
  if (!adds && wiring.constant.size() >= kBytesWorthWords)
    by_words_ = upload_moves(store, wiring, true, false);
}

void Mover::enqueue(const std::array<Items, 2>& from, Items to, size_t count, void* stream) const {
  const BitMoves& moves = from[0].step == 1 && to.step == 1 ? by_words_ : by_bytes_;
  device_->launch(MoveKernel{moves, {from[0], from[1]}, to, static_cast<uint32_t>(count)}, stream);
}

}  // namespace hyperbms::kernels
