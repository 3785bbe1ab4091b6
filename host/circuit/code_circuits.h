// The circuits of a code in characteristic 2.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "circuit/circuit.h"
#include "circuit/syndrome_bits.h"

namespace hyperbms {

/// Builds the circuit from a record to the packed syndromes of its words, one after another.
Circuit syndrome_circuit(const SyndromeBits& syndrome, const Placement& placement);

/// This circuit takes a message to the end of its word, or with Form::split to its parity.
struct EncoderCircuit {
  Circuit circuit;
  size_t head_bytes;  ///< of the message, that the word repeats before the circuit's output
};
/// Builds the encoder of each Form.
std::array<EncoderCircuit, 2> encoder_circuits(const SyndromeBits& syndrome);

/// This circuit takes a record to what must be added to some of its bytes.
struct PatchCircuit {
  Circuit circuit;
  std::vector<uint32_t> targets;  ///< the byte that each of the first outputs is added to
};

/// The parity of each word's message. Its targets rise, so that neighbours go back together.
PatchCircuit parity_circuit(const SyndromeBits& syndrome, const Placement& placement);

/// What the erased symbols lack, then a residue that is zero if nothing else is wrong.
struct ErasureCircuit : PatchCircuit {
  std::vector<uint32_t> symbol_bytes;  ///< how many of the targets each symbol has
};
/// There is no such circuit unless a record is one word, and the erased symbols are stored in full.
std::optional<ErasureCircuit> erasure_circuit(const SyndromeBits& syndrome,
                                              const Placement& placement,
                                              std::span<const int32_t> erased);

}  // namespace hyperbms
