#include "kernels/launch/mover.h"

#include <algorithm>

namespace hyperbms::kernels {
namespace {

using Piece = BitMoves::Piece;
constexpr uint32_t kWordBytes = sizeof(uint32_t);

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

/// Uploads the moves for the units of `bytes` bytes that start where `is_taken` says.
BitMoves upload_units(DeviceStore& store, const Wiring& wiring, uint32_t bytes,
                      const std::vector<bool>& is_taken, bool adds) {
  std::vector<std::vector<uint32_t>> starts_by_skew(bytes);
  size_t count = 0;
  for (uint32_t start = 0; start < is_taken.size(); ++start) {
    std::vector<uint32_t>& starts = starts_by_skew[-start % bytes];
    if (is_taken[start]) starts.push_back(start);
    count = std::max(count, starts.size());
  }

  std::vector<BitMoves::Target> targets;
  std::vector<Piece> pieces;
  const auto add_target = [&](uint32_t start) {
    BitMoves::Target& target = targets.emplace_back();
    target = {start, static_cast<uint32_t>(pieces.size()), 0};
    if (start == BitMoves::Target::kNowhere) return;
    std::memcpy(&target.constant, &wiring.constant[start], bytes);
    for (const Piece& piece : pieces_of(wiring, start, bytes)) pieces.push_back(piece);
  };
  for (std::vector<uint32_t>& starts : starts_by_skew) {
    starts.resize(count, BitMoves::Target::kNowhere);
    std::ranges::for_each(starts, add_target);
  }
  add_target(BitMoves::Target::kNowhere);
  return {store.put<BitMoves::Target>(targets), store.put<Piece>(pieces),
          static_cast<uint32_t>(count), adds};
}

}  // namespace

Mover::Mover(DeviceStore& store, const Wiring& wiring, bool adds) : device_(&store.device()) {
  const size_t size = wiring.constant.size();
  std::vector<bool> is_written(size);
  for (uint32_t byte = 0; byte < size; ++byte)
    is_written[byte] = !adds || !pieces_of(wiring, byte, 1).empty();
  bytes_ = upload_units(store, wiring, 1, is_written, adds);
  // Some bytes are written both in a word and alone, so adding would do them twice.
  if (adds) return;

  // A byte is left to the words if each of the four that it may fall in is safe.
  std::vector<bool> is_safe(size), is_edge(size);
  for (size_t byte = 0, safe_in_a_row = 0; byte < size; ++byte) {
    is_safe[byte] = byte + kWordBytes <= size && is_safe_word(wiring, byte);
    safe_in_a_row = is_safe[byte] ? safe_in_a_row + 1 : 0;
    is_edge[byte] = safe_in_a_row < kWordBytes;
  }
  constexpr std::ptrdiff_t kBytesWorthALaunch = 32;
  if (std::count(is_edge.begin(), is_edge.end(), false) < kBytesWorthALaunch) return;
  words_ = upload_units(store, wiring, kWordBytes, is_safe, false);
  edges_ = upload_units(store, wiring, 1, is_edge, false);
}

void Mover::enqueue(const std::array<Items, 2>& from, Items to, size_t count, void* stream) const {
  const auto launch = [&]<class Unit>(Unit, const BitMoves& moves) {
    device_->launch(MoveKernel<Unit>{moves, {from[0], from[1]}, to, static_cast<uint32_t>(count)},
                    stream);
  };
  const bool takes_words = words_.target_count > 0 && from[0].step == 1 && to.step == 1;
  if (takes_words) launch(uint32_t{}, words_);
  launch(uint8_t{}, takes_words ? edges_ : bytes_);
}

}  // namespace hyperbms::kernels
