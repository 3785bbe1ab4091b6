#include "circuit/code_circuits.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "circuit/circuit_builder.h"
#include "circuit/row_factoring.h"

namespace hyperbms {
namespace {

/// Beyond this, one matrix for every pair of bytes no longer stays in the L2 cache.
constexpr size_t kMaxDenseMatrices = 12288;
/// The transposition writes this many bytes of a word at once.
constexpr size_t kBlockBytes = 16;

std::vector<Circuit::Load> segments(const CodeModel& code, Form form, uint32_t parts) {
  std::vector<Circuit::Load> loads;
  for (uint32_t part = 0; part < parts; ++part) {
    const auto length = static_cast<uint32_t>(code.part_bytes(form, part));
    for (uint32_t offset = 0; offset < length; offset += Circuit::kSegment) {
      loads.push_back({part, offset, std::min(Circuit::kSegment, length - offset), length});
    }
  }
  return loads;
}

/// A circuit under construction, and the slots of its result so far.
struct Partial {
  CircuitBuilder builder;
  uint32_t output;
  size_t bytes;

  Circuit finish() && { return std::move(builder).finish(output, bytes); }
};

/// The syndrome of the first `parts` parts of a word, put through `then` if there is one. It takes
/// the cheaper of two ways: by rows and columns, or as one matrix.
Partial transformed_syndrome(const SyndromeBits& syndrome, Form form, uint32_t parts,
                             const LinearMap* then) {
  const std::vector<Circuit::Load> loads = segments(syndrome.code(), form, parts);
  const size_t outputs = then != nullptr ? then->outputs() : syndrome.bytes();

  RowFactoring rows(syndrome);
  size_t inputs = 0;
  for (const Circuit::Load& load : loads) {
    rows.add_segment(form, load);
    inputs += load.length;
  }
  const uint32_t syndrome_slot = rows.finish();
  Partial factored{std::move(rows.builder()), syndrome_slot, outputs};
  if (then != nullptr) {
    factored.output = factored.builder.allocate(outputs);
    factored.builder.add_product(*then, syndrome_slot, factored.output);
  }
  if (inputs * outputs > kMaxDenseMatrices || factored.builder.cost() < inputs * outputs) {
    return factored;
  }

  Partial dense{CircuitBuilder(0), 0, outputs};
  dense.output = dense.builder.allocate(outputs);
  for (const Circuit::Load& load : loads) {
    const LinearMap map = syndrome.of_bytes(form, load.part, load.offset, load.length);
    dense.builder.add_product(then != nullptr ? map.followed_by(*then) : map,
                              dense.builder.load(load), dense.output);
  }
  return dense;
}

/// Moves the symbols of one part that lie in its bytes [offset, offset + length), which are in the
/// slots from `input`, to their places in the slots of a word, which has byte `head` in `output`.
void scatter_symbols(const SyndromeBits& syndrome, size_t part, size_t offset, size_t length,
                     uint32_t input, size_t head, uint32_t output, CircuitBuilder& builder) {
  const Packing packing = syndrome.code().packing();
  const auto positions = syndrome.code().positions(Form::split, part);
  std::map<std::pair<size_t, size_t>, uint64_t> matrices;  // by the bytes from and to
  const size_t end = std::min(positions.size(), (offset + length) * 8 / packing.bits);
  for (size_t index = offset * 8 / packing.bits; index < end; ++index) {
    for (unsigned bit = 0; bit < syndrome.symbol_bits(); ++bit) {
      const size_t from = packing.bit_address(index, bit);
      const size_t to = packing.bit_address(positions[index], bit);
      matrices[{from / 8, to / 8}] |= uint64_t{1} << (from % 8 * 8 + to % 8);
    }
  }
  for (const auto& [bytes, images] : matrices) {
    builder.wire(input + bytes.first - offset, output + bytes.second - head, images);
  }
}

}  // namespace

Circuit syndrome_circuit(const SyndromeBits& syndrome, Form form) {
  return transformed_syndrome(syndrome, form, 2, nullptr).finish();
}

std::array<EncoderCircuit, 2> encoder_circuits(const SyndromeBits& syndrome) {
  const CodeModel& code = syndrome.code();
  std::vector<size_t> slots(code.n() - code.k());
  std::iota(slots.begin(), slots.end(), 0);
  const LinearMap to_parity =
      syndrome.solve_for(code.parity_positions(), slots, code.parity_bytes());
  Partial parity = transformed_syndrome(syndrome, Form::split, 1, &to_parity);
  EncoderCircuit parity_alone{Partial(parity).finish(), 0};

  // The tail of the word mixes message and parity. A whole block of it can be stored directly.
  const size_t head = std::min(code.packing().first_byte(code.message_prefix()),
                               code.word_bytes() - std::min(code.word_bytes(), kBlockBytes));
  CircuitBuilder& builder = parity.builder;
  const uint32_t tail = builder.allocate(code.word_bytes() - head);
  const auto message_bytes = static_cast<uint32_t>(code.message_bytes());
  for (auto offset = static_cast<uint32_t>(head); offset < message_bytes;
       offset += Circuit::kSegment) {
    const uint32_t length = std::min(Circuit::kSegment, message_bytes - offset);
    const uint32_t input = builder.load({0, offset, length, message_bytes});
    scatter_symbols(syndrome, 0, offset, length, input, head, tail, builder);
  }
  scatter_symbols(syndrome, 1, 0, code.parity_bytes(), parity.output, head, tail, builder);
  return {EncoderCircuit{std::move(builder).finish(tail, code.word_bytes() - head), head},
          std::move(parity_alone)};
}

ErasureCircuit erasure_circuit(const SyndromeBits& syndrome, Form form,
                               std::span<const int32_t> erased) {
  // Each symbol gets bytes of its own, and sits in them as it does in the word.
  const Packing packing = syndrome.code().packing();
  const size_t width = packing.bytes(1);
  const size_t per_slot = width * 8 / packing.bits;
  std::vector<ErasureCircuit::Target> targets;
  std::vector<size_t> slots;
  for (const int32_t position : erased) {
    const auto [part, index] = syndrome.code().place(form, position);
    slots.push_back(slots.size() * per_slot + index % per_slot);
    for (size_t byte = 0; byte < width; ++byte) {
      targets.push_back({part, packing.first_byte(index) + byte});
    }
  }
  const LinearMap to_symbols = syndrome.solve_for(erased, slots, targets.size());
  return {transformed_syndrome(syndrome, form, 2, &to_symbols).finish(), targets, width};
}

}  // namespace hyperbms
