/// @file
/// How symbols lie in bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "hyperbms/error.hpp"

namespace hyperbms {

/// An integer from 0 to q - 1.
using Symbol = uint16_t;

/// How symbols sit in the bytes of a word, a message or a parity. `step` is the distance between
/// an item's successive bytes, which is 1 unless items are interleaved.
struct Packing {
  unsigned bits;  ///< 1, 2, 4, 8 or 16
  bool
      big_endian;  ///< whether the first symbol has the high bits of a byte, or its high byte first

  /// The packing of an alphabet of q symbols.
  static constexpr Packing of(int q, bool big_endian) {
    return {q == 2 ? 1U : q == 4 ? 2U : q == 16 ? 4U : q <= 256 ? 8U : 16U, big_endian};
  }

  /// The bytes that so many symbols take.
  [[nodiscard]] constexpr size_t bytes(size_t symbols) const { return (symbols * bits + 7) / 8; }
  /// The largest value that fits in the bits of a symbol.
  [[nodiscard]] constexpr unsigned mask() const { return (1U << bits) - 1; }
  /// The byte in which a symbol starts.
  [[nodiscard]] constexpr size_t first_byte(size_t index) const { return index * bits / 8; }

  /// Where a symbol of at most 8 bits starts in its byte.
  [[nodiscard]] constexpr unsigned shift(size_t index) const {
    return static_cast<unsigned>(index * bits % 8) ^ (big_endian ? 8 - bits : 0);
  }

  /// Bit `bit` of a symbol, as 8 * byte + bit in that byte.
  [[nodiscard]] constexpr size_t bit_address(size_t index, unsigned bit) const {
    if (bits < 16) return first_byte(index) * 8 + shift(index) + bit;
    return index * 16 + (bit ^ (big_endian ? 8 : 0));
  }

  /// The bits of an item's last byte that belong to no symbol.
  [[nodiscard]] constexpr uint8_t padding(size_t symbols) const {
    const unsigned used = symbols * bits % 8;
    if (used == 0) return 0;
    return static_cast<uint8_t>(big_endian ? 0xffU >> used : 0xffU << used);
  }

  /// Reads a symbol.
  [[nodiscard]] constexpr Symbol get(const uint8_t* item, size_t index, size_t step = 1) const {
    const uint8_t* byte = item + first_byte(index) * step;
    if (bits < 16) return static_cast<Symbol>(*byte >> shift(index) & mask());
    return static_cast<Symbol>(big_endian ? byte[0] << 8 | byte[step] : byte[step] << 8 | byte[0]);
  }

  /// Exclusive-ors a symbol with `change`. In characteristic 2 that is addition.
  constexpr void flip(uint8_t* item, size_t index, unsigned change, size_t step = 1) const {
    uint8_t* byte = item + first_byte(index) * step;
    if (bits < 16) {
      *byte ^= static_cast<uint8_t>(change << shift(index));
      return;
    }
    byte[big_endian ? step : 0] ^= static_cast<uint8_t>(change);
    byte[big_endian ? 0 : step] ^= static_cast<uint8_t>(change >> 8);
  }

  /// Writes a symbol.
  constexpr void set(uint8_t* item, size_t index, Symbol symbol, size_t step = 1) const {
    flip(item, index, get(item, index, step) ^ symbol, step);
  }
};

/// Gives the index of the first of an item's `symbols` that is not below q, or else `symbols`.
HYPERBMS_API size_t find_invalid_symbol(Packing packing, int q, const uint8_t* item, size_t symbols,
                                        size_t step = 1);

/// Packs items of so many symbols, of at most 8 bits, from a little-endian integer of 1, 2, 4 or 8
/// bytes for each. Both buffers hold whole items back to back. Returns the union of the integers'
/// bits; if that is above Packing::mask, one was too large, and the items are not right.
HYPERBMS_API uint64_t pack_symbols(Packing packing, size_t symbols,
                                   std::span<const uint8_t> integers, size_t integer_bytes,
                                   std::span<uint8_t> packed);
/// Unpacks such items to a byte for each symbol.
HYPERBMS_API void unpack_symbols(Packing packing, size_t symbols, std::span<const uint8_t> packed,
                                 std::span<uint8_t> integers);

}  // namespace hyperbms
