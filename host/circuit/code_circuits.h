// The circuits of a code in characteristic 2.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "circuit/circuit.h"
#include "circuit/syndrome_bits.h"

namespace hyperbms {

/// From a word to its packed syndrome.
Circuit syndrome_circuit(const SyndromeBits& syndrome, Form form);

/// From a message to the end of its word, or with Form::split to its parity.
struct EncoderCircuit {
  Circuit circuit;
  size_t head_bytes;  ///< of the message, that the word repeats before the circuit's output
};
/// One for each Form.
std::array<EncoderCircuit, 2> encoder_circuits(const SyndromeBits& syndrome);

/// From a word to what must be added to each of its erased symbols, then a residue that is zero if
/// nothing else is wrong.
struct ErasureCircuit {
  /// The byte of a word that one output is added to.
  struct Target {
    size_t part;
    size_t offset;
  };
  Circuit circuit;
  std::vector<Target> targets;
  size_t bytes_per_symbol;
};
ErasureCircuit erasure_circuit(const SyndromeBits& syndrome, Form form,
                               std::span<const int32_t> erased);

}  // namespace hyperbms
