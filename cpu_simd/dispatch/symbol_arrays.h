// Converts between one symbol an integer and packed bytes.
#pragma once

#include <span>

#include "hyperbms/packing.hpp"

namespace hyperbms::simd {

/// `count` rows of `symbols` each, back to back, with at most 8 bits to a symbol.
struct SymbolRows {
  Packing packing;
  size_t count, symbols;
};

struct SymbolKernels {
  /// Packs little-endian integers of 1, 2, 4 or 8 bytes. Returns the union of their bits.
  uint64_t (*pack)(const SymbolRows& rows, const uint8_t* integers, size_t integer_bytes,
                   uint8_t* packed);
  void (*unpack)(const SymbolRows& rows, const uint8_t* packed, uint8_t* symbols);
};

/// The kernels of each backend that can run here, the fastest first.
std::span<const SymbolKernels> symbol_kernels();

}  // namespace hyperbms::simd
