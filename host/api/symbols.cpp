#include <bit>

#include "api/arguments.h"
#include "cpu_simd/dispatch/symbol_arrays.h"
#include "hyperbms/packing.hpp"

namespace hyperbms {
namespace {

const simd::SymbolKernels& best_symbol_kernels() {
  if (simd::symbol_kernels().empty())
    fail(Status::unsupported, "this build has no vector target that runs on this CPU");
  return simd::symbol_kernels().front();
}

/// Counts the packed items. Throws unless there is an integer for each of their symbols.
simd::SymbolRows rows_of_symbols(Packing packing, size_t symbols, size_t packed_bytes,
                                 size_t all_integer_bytes, size_t integer_bytes) {
  if (!std::has_single_bit(packing.bits) || packing.bits > 8)
    fail(Status::invalid_argument, "symbols of {} bits; expected 1, 2, 4 or 8", packing.bits);
  if (!std::has_single_bit(integer_bytes) || integer_bytes > 8)
    fail(Status::invalid_argument, "integers of {} bytes; expected 1, 2, 4 or 8", integer_bytes);
  if (symbols == 0 || symbols > INT32_MAX)
    fail(Status::invalid_argument, "items of {} symbols; expected 1 to 2^31 - 1", symbols);
  const size_t count = whole_items(packed_bytes, packing.bytes(symbols), "packed items");
  require_size(all_integer_bytes, symbols * integer_bytes, count, "items of integers");
  return {packing, count, symbols};
}

}  // namespace

uint64_t pack_symbols(Packing packing, size_t symbols, std::span<const uint8_t> integers,
                      size_t integer_bytes, std::span<uint8_t> packed) {
  const simd::SymbolRows rows =
      rows_of_symbols(packing, symbols, packed.size(), integers.size(), integer_bytes);
  return best_symbol_kernels().pack(rows, integers.data(), integer_bytes, packed.data());
}

void unpack_symbols(Packing packing, size_t symbols, std::span<const uint8_t> packed,
                    std::span<uint8_t> integers) {
  const simd::SymbolRows rows =
      rows_of_symbols(packing, symbols, packed.size(), integers.size(), 1);
  best_symbol_kernels().unpack(rows, packed.data(), integers.data());
}

}  // namespace hyperbms
