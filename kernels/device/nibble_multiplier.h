// Products on any GPU. The block tabulates the 16 sums of the four columns of each nibble, and then
// a thread looks up the nibbles of its own row. Making the tables here, and not on the host, leaves
// a quarter as much to load.
#pragma once

#include "kernels/device/product.h"

namespace hyperbms::kernels {

struct NibbleMultiplier {
  /// The bytes whose tables there is room for: four threads make those of each.
  static constexpr uint32_t kSlabBytes = kBlockThreads / 4;

  struct Shared {
    Quad tables[2 * kSlabBytes][16 + 2];  // padded, so that they are written to different banks
  };

  /// A matrix is its columns, one after another.
  static constexpr size_t place_of(size_t input_bit, size_t output_bit) {
    return 128 * input_bit + output_bit;
  }

  /// `load(thread)` fills the tile.
  template <class Block, class Load>
  HYPERBMS_SHARED static void add(const Block& block, Shared& shared, const TileProduct& product,
                                  Load load) {
    block.each(load);
    HYPERBMS_KEEP_LOOP
    for (uint32_t quad = 0; 16 * quad < product.product_bytes; ++quad) {
      const Quad* const matrix = product.matrices + quad * kMatrixQuads;
      HYPERBMS_KEEP_LOOP
      for (uint32_t slab = 0; slab < product.length; slab += kSlabBytes) {
        block.each([&](uint32_t thread) { tabulate(shared, matrix + 8 * slab, thread); });
        block.each([&](uint32_t row) {
          if (row < product.rows)
            product.sums[quad][row] = look_up(shared, product, slab, row, product.sums[quad][row]);
        });
      }
    }
  }

  HYPERBMS_SHARED static Quad in_order(const Quad& sum) { return sum; }

 private:
  /// One thread makes the even entries of a table, and its neighbour the odd ones.
  HYPERBMS_SHARED static void tabulate(Shared& shared, const Quad* matrix, uint32_t thread) {
    const Quad* const columns = matrix + thread / 2 * 4;
    Quad entries[8];
    entries[0] = thread % 2 != 0 ? load_quad(columns) : Quad{};
    HYPERBMS_UNROLL
    for (uint32_t bit = 0; bit < 3; ++bit) {
      const Quad column = load_quad(columns + 1 + bit);
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < 1U << bit; ++k) entries[(1U << bit) + k] = entries[k] ^ column;
    }
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 8; ++k) shared.tables[thread / 2][2 * k + thread % 2] = entries[k];
  }

  HYPERBMS_SHARED static Quad look_up(const Shared& shared, const TileProduct& product,
                                      uint32_t slab, uint32_t row, Quad sum) {
    const TileProduct::Row quads = product.row(row, slab / 16);
    const Quad bytes[] = {quads[0], quads[1]};
    HYPERBMS_UNROLL
    for (uint32_t byte = 0; byte < kSlabBytes; byte += 4) {
      if (slab + byte >= product.length) break;
      const uint32_t nibbles = bytes[byte / 16].words[byte / 4 % 4];
      const auto entry = [&](uint32_t k) {
        return shared.tables[2 * byte + k][nibbles >> 4 * k & 15];
      };
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < 8; k += 2) add_both(sum, entry(k), entry(k + 1));
    }
    return sum;
  }
};

}  // namespace hyperbms::kernels
