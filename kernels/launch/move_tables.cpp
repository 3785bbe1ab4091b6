#include "kernels/launch/move_tables.h"

#include <algorithm>
#include <bit>

namespace hyperbms::kernels {
namespace {

/// Calls `visit(address in a bare string of them, address in the record)` on the stored bits of the
/// symbols at `positions`.
template <class Visit>
void for_each_symbol_bit(const CodeModel& code, const Placement& placement, size_t word,
                         std::span<const int32_t> positions, Visit visit) {
  const auto bits = static_cast<unsigned>(std::countr_zero<unsigned>(code.q()));
  for (size_t k = 0; k < positions.size(); ++k) {
    for (unsigned bit = 0; bit < bits; ++bit) {
      const int32_t offset = placement.offset(word, positions[k], bit);
      if (offset != Placement::kUnstored)
        visit(code.packing().bit_address(k, bit), address_of(offset, placement.order()));
    }
  }
}

/// Visits each bit of a payload in that way.
template <class Visit>
void for_each_payload_bit(const FrameModel& frame, Visit visit) {
  const BitOrder order = frame.spec().order;
  size_t next = 0;
  for (const auto& [first, length] : frame.payload_runs()) {
    for (size_t offset = first; offset < first + length; ++offset)
      visit(address_of(next++, order), address_of(offset, order));
  }
}

}  // namespace

Wiring into_record(const CodeModel& code) {
  Wiring wiring(code.word_bytes());
  for_each_symbol_bit(code, code.placement(Form::whole), 0, code.message_positions(),
                      [&](size_t bare, size_t stored) { wiring.sources[stored] = bare; });
  return wiring;
}

Wiring out_of_record(const CodeModel& code) {
  Wiring wiring(code.message_bytes());
  for_each_symbol_bit(code, code.placement(Form::whole), 0, code.message_positions(),
                      [&](size_t bare, size_t stored) { wiring.sources[bare] = stored; });
  return wiring;
}

Wiring into_record(const FrameModel& frame) {
  Wiring wiring(frame.bytes());
  frame.assemble(std::vector<uint8_t>(frame.payload_bytes()).data(), wiring.constant.data());
  for_each_payload_bit(frame, [&](size_t bare, size_t stored) {
    if (stored / 8 >= frame.spec().marker.size()) wiring.sources[stored] = bare;
  });
  return wiring;
}

Wiring out_of_record(const FrameModel& frame) {
  Wiring wiring(frame.payload_bytes());
  frame.extract_payload(std::vector<uint8_t>(frame.bytes()).data(), wiring.constant.data());
  for_each_payload_bit(frame, [&](size_t bare, size_t stored) { wiring.sources[bare] = stored; });
  return wiring;
}

Wiring parity_wiring(const CodeModel& code, const Placement& placement, size_t pitch) {
  const size_t skipped = placement.part_bytes(1) > 0 ? placement.part_bytes(0) : 0;
  Wiring wiring(placement.bytes() - skipped);
  for (size_t word = 0; word < placement.words(); ++word) {
    for_each_symbol_bit(code, placement, word, code.parity_positions(),
                        [&](size_t bare, size_t stored) {
                          wiring.sources[stored - 8 * skipped] = 8 * word * pitch + bare;
                        });
  }
  return wiring;
}

BitMoves upload_moves(DeviceStore& store, const Wiring& wiring, bool adds) {
  std::vector<BitMoves::Target> targets;
  std::vector<BitMoves::Piece> pieces;
  for (uint32_t byte = 0; byte < wiring.constant.size(); ++byte) {
    const auto first = static_cast<uint32_t>(pieces.size());
    for (uint32_t bit = 0; bit < 8; ++bit) {
      if (wiring.sources[8 * byte + bit] < 0) continue;
      const auto source = static_cast<uint32_t>(wiring.sources[8 * byte + bit]);
      const BitMoves::Piece piece{source / 8, static_cast<uint8_t>((source - bit) % 8), 0};
      if (pieces.size() == first || pieces.back().from != piece.from ||
          pieces.back().turn != piece.turn) {
        pieces.push_back(piece);
      }
      pieces.back().mask |= 1U << bit;
    }
    if (!adds || pieces.size() > first) targets.push_back({byte, first, wiring.constant[byte]});
  }
  const auto count = static_cast<uint32_t>(targets.size());
  targets.push_back({0, static_cast<uint32_t>(pieces.size()), 0});
  return {store.put<BitMoves::Target>(targets), store.put<BitMoves::Piece>(pieces), count, adds};
}

}  // namespace hyperbms::kernels
