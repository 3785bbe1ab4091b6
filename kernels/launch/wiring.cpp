#include "kernels/launch/wiring.h"

#include <bit>

namespace hyperbms::kernels {
namespace {

/// Calls `visit(address in a bare string of them, address in the record)` on the stored bits of the
/// symbols at `positions`.
template <class Visit>
void for_each_symbol_bit(const StoredCode& code, const Placement& placement, size_t word,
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

std::vector<uint8_t> Wiring::apply(const uint8_t* input) const {
  std::vector<uint8_t> output = constant;
  for (size_t bit = 0; bit < sources.size(); ++bit) {
    if (const int32_t source = sources[bit]; source >= 0)
      output[bit / 8] ^= (input[source / 8] >> source % 8 & 1) << bit % 8;
  }
  return output;
}

Wiring into_record(const CodeModel& code) {
  Wiring wiring({code.message_bytes()}, code.word_bytes());
  for_each_symbol_bit(code, code.placement(Form::whole), 0, code.message_positions(),
                      [&](size_t bare, size_t stored) { wiring.sources[stored] = bare; });
  return wiring;
}

Wiring out_of_record(const StoredCode& code) {
  Wiring wiring({code.word_bytes()}, code.message_bytes());
  for_each_symbol_bit(code, code.placement(Form::whole), 0, code.message_positions(),
                      [&](size_t bare, size_t stored) { wiring.sources[bare] = stored; });
  return wiring;
}

Wiring into_record(const FrameModel& frame) {
  Wiring wiring({frame.payload_bytes()}, frame.bytes());
  frame.assemble(std::vector<uint8_t>(frame.payload_bytes()).data(), wiring.constant.data());
  for_each_payload_bit(frame, [&](size_t bare, size_t stored) {
    if (stored / 8 >= frame.spec().marker.size()) wiring.sources[stored] = bare;
  });
  return wiring;
}

Wiring out_of_record(const FrameModel& frame) {
  Wiring wiring({frame.bytes()}, frame.payload_bytes());
  frame.extract_payload(std::vector<uint8_t>(frame.bytes()).data(), wiring.constant.data());
  for_each_payload_bit(frame, [&](size_t bare, size_t stored) { wiring.sources[bare] = stored; });
  return wiring;
}

Wiring with_parity(Wiring wiring, const CodeModel& code, const Placement& placement, size_t pitch) {
  const size_t skipped = placement.bytes() - wiring.constant.size();
  wiring.input_bytes[1] = placement.words() * pitch;
  for (size_t word = 0; word < placement.words(); ++word) {
    const size_t first = 8 * (wiring.input_bytes[0] + word * pitch);
    for_each_symbol_bit(
        code, placement, word, code.parity_positions(),
        [&](size_t bare, size_t stored) { wiring.sources[stored - 8 * skipped] = first + bare; });
  }
  return wiring;
}

}  // namespace hyperbms::kernels
