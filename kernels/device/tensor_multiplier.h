// Products on the binary tensor cores of sm_80 to sm_90. One instruction counts, for 16 rows and 8
// bits of the product, the ones that 256 bits of the row share with the matrix. The lowest bit of a
// count is the sum over GF(2).
//
// In a warp, thread 4 g + q supplies 16 bytes, from byte 16 q of each half of the step, for the
// rows g and g + 8, and the same bytes of the matrix for the product's bit g. It gets the counts of
// the bits 2 q and 2 q + 1 for both rows. The matrix is ordered so that four such pairs are byte q
// of a 32-bit word of the product.
#pragma once

#include "kernels/device/product.h"

#ifdef __CUDACC__
#include <cuda_pipeline_primitives.h>
#endif

namespace hyperbms::kernels {

struct TensorMultiplier {
  static constexpr uint32_t kHalfBytes = kStepBytes / 2;

  struct Shared {
    Quad matrix[kMatrixQuads];
  };

  /// A matrix has a quad for each word of the product, pair of bits, half of the step, and thread.
  static constexpr size_t place_of(size_t input_bit, size_t output_bit) {
    const size_t pair = output_bit / 32 * 4 + output_bit % 8 / 2;
    const size_t g = output_bit / 8 % 4 * 2 + output_bit % 2;
    return ((2 * pair + input_bit / 512) * 8 + g) * 512 + input_bit % 512;
  }

#ifdef __CUDACC__
  /// `load(thread)` fills the tile, and the first matrix arrives meanwhile.
  template <class Block, class Load>
  __device__ __forceinline__ static void add(const Block& block, Shared& shared,
                                             const TileProduct& product, Load load) {
    block.each([&](uint32_t thread) {
      ask_for_matrix(shared, product, 0, thread);
      load(thread);
      wait_for_matrix();
    });
    block.each([&](uint32_t thread) {
      product.length > kHalfBytes ? multiply<2>(shared, product, thread)
                                  : multiply<1>(shared, product, thread);
    });
  }

  /// Word q of a sum has byte q of each word of the product.
  __device__ __forceinline__ static Quad in_order(const Quad& sum) {
    Quad ordered;
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 4; ++k) {
      const uint32_t bytes = 0x40 + 0x11 * k;
      ordered.words[k] = __byte_perm(__byte_perm(sum.words[0], sum.words[1], bytes),
                                     __byte_perm(sum.words[2], sum.words[3], bytes), 0x5410);
    }
    return ordered;
  }

 private:
  static constexpr uint32_t kWordQuads = kMatrixQuads / 4;

  __device__ __forceinline__ static uint32_t words_in(const TileProduct& product, uint32_t quad) {
    return min((product.product_bytes + 3) / 4 - 4 * quad, 4U);
  }

  /// The copy goes past the registers, which the tile's loads need.
  __device__ __forceinline__ static void ask_for_matrix(Shared& shared, const TileProduct& product,
                                                        uint32_t quad, uint32_t thread) {
    const Quad* const matrix = product.matrices + quad * kMatrixQuads + thread;
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kMatrixQuads; k += kBlockThreads) {
      if (k < words_in(product, quad) * kWordQuads)
        __pipeline_memcpy_async(&shared.matrix[k + thread], matrix + k, sizeof(Quad));
    }
    __pipeline_commit();
  }
  __device__ __forceinline__ static void wait_for_matrix() { __pipeline_wait_prior(0); }

  /// A warp takes 32 rows, so that each quad of a matrix that it reads serves four instructions.
  /// It keeps them for all the matrices.
  template <uint32_t kHalves>
  __device__ __forceinline__ static void multiply(Shared& shared, const TileProduct& product,
                                                  uint32_t thread) {
    const uint32_t lane = thread % 32;
    const uint32_t first_row = thread - lane + lane / 4;
    Quad rows[4][kHalves];
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 4; ++k) {
      const TileProduct::Row row = product.row(first_row + 8 * k, lane % 4);
      HYPERBMS_UNROLL
      for (uint32_t half = 0; half < kHalves; ++half) rows[k][half] = row[4 * half];
    }

    HYPERBMS_KEEP_LOOP
    for (uint32_t quad = 0; 16 * quad < product.product_bytes; ++quad) {
      if (quad > 0) {
        __syncthreads();
        ask_for_matrix(shared, product, quad, thread);
        wait_for_matrix();
        __syncthreads();
      }
      add_products(rows, shared.matrix + lane, words_in(product, quad),
                   &product.sums[quad][first_row].words[lane % 4]);
    }
  }

  template <uint32_t kHalves>
  __device__ __forceinline__ static void add_products(const Quad (&rows)[4][kHalves],
                                                      const Quad* matrix, uint32_t words,
                                                      uint32_t* sums) {
    uint32_t bits[4] = {};  // they come in at the top
    HYPERBMS_UNROLL
    for (uint32_t word = 0; word < 4; ++word, matrix += kWordQuads) {
      if (word == words) break;
      HYPERBMS_UNROLL
      for (uint32_t pair = 0; pair < 4; ++pair) {
        Quad counts[2] = {};
        HYPERBMS_UNROLL
        for (uint32_t half = 0; half < kHalves; ++half) {
          const Quad column = matrix[(2 * pair + half) * 32];
          counts[0] = count_ones(counts[0], rows[0][half], rows[1][half], column);
          counts[1] = count_ones(counts[1], rows[2][half], rows[3][half], column);
        }
        HYPERBMS_UNROLL
        for (uint32_t k = 0; k < 8; ++k)
          bits[k / 2] = funnel(bits[k / 2], counts[k / 4].words[k % 4], 1);
      }
    }
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 4; ++k) sums[8 * 4 * k] ^= bits[k] >> (32 - 8 * words);
  }

  __device__ __forceinline__ static Quad count_ones(Quad counts, const Quad& upper,
                                                    const Quad& lower, const Quad& column) {
#if __CUDA_ARCH__ >= 800
    uint32_t* const c = counts.words;
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 4; k += 2) {
      asm("mma.sync.aligned.m16n8k256.row.col.s32.b1.b1.s32.and.popc "
          "{%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, {%10, %11, %12, %13};"
          : "=r"(c[0]), "=r"(c[1]), "=r"(c[2]), "=r"(c[3])
          : "r"(upper.words[k]), "r"(lower.words[k]), "r"(upper.words[k + 1]),
            "r"(lower.words[k + 1]), "r"(column.words[k]), "r"(column.words[k + 1]), "r"(c[0]),
            "r"(c[1]), "r"(c[2]), "r"(c[3]));
    }
#endif
    return counts;
  }
#endif
};

}  // namespace hyperbms::kernels
