// The kernels of symbol_arrays.h. Compiled once for each Highway target.
#include <bit>

#include "cpu_simd/vectors/symbol_packing.h"

namespace hyperbms::simd::HYPERBMS_ISA {

template <unsigned kBits>
constexpr std::array kPackers = {pack_rows<kBits, 1>, pack_rows<kBits, 2>, pack_rows<kBits, 4>,
                                 pack_rows<kBits, 8>};

uint64_t pack_symbols(const SymbolRows& rows, const uint8_t* integers, size_t integer_bytes,
                      uint8_t* packed) {
  constexpr std::array kByBits = {kPackers<1>, kPackers<2>, kPackers<4>, kPackers<8>};
  return kByBits[std::countr_zero(rows.packing.bits)][std::countr_zero(integer_bytes)](
      rows, integers, packed);
}

void unpack_symbols(const SymbolRows& rows, const uint8_t* packed, uint8_t* symbols) {
  constexpr std::array kByBits = {unpack_rows<1>, unpack_rows<2>, unpack_rows<4>, unpack_rows<8>};
  kByBits[std::countr_zero(rows.packing.bits)](rows, packed, symbols);
}

extern const SymbolKernels kSymbolKernels{pack_symbols, unpack_symbols};

}  // namespace hyperbms::simd::HYPERBMS_ISA
