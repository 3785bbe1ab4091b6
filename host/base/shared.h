// Marks for source that also compiles as CUDA. There the loops marked HYPERBMS_UNROLL are unrolled,
// which makes every index into a local array a constant and keeps the state in registers. A CPU
// unrolls only those marked HYPERBMS_UNROLL_SHORT, whose bodies cost less than the looping would.
#pragma once

#include <cstdint>

#if defined(__CUDACC__)
#define HYPERBMS_SHARED __host__ __device__ __forceinline__
#else
#define HYPERBMS_SHARED inline
#endif

#if defined(__CUDA_ARCH__)
#define HYPERBMS_UNROLL _Pragma("unroll")
#define HYPERBMS_UNROLL_SHORT _Pragma("unroll")
#define HYPERBMS_UNROLL_BY_8 _Pragma("unroll 8")
#define HYPERBMS_KEEP_LOOP _Pragma("unroll 1")
#elif defined(__CUDACC__)
#define HYPERBMS_UNROLL
#define HYPERBMS_UNROLL_SHORT
#define HYPERBMS_UNROLL_BY_8
#define HYPERBMS_KEEP_LOOP
#else
#define HYPERBMS_UNROLL
#define HYPERBMS_UNROLL_SHORT _Pragma("GCC unroll 9")
#define HYPERBMS_UNROLL_BY_8
#define HYPERBMS_KEEP_LOOP
#endif

namespace hyperbms {

HYPERBMS_SHARED int count_ones(uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __popc(bits);
#else
  return __builtin_popcount(bits);
#endif
}

/// The index of the lowest bit that is set; there must be one.
HYPERBMS_SHARED int lowest_bit_index(uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __clz(__brev(bits));
#else
  return __builtin_ctz(bits);
#endif
}

}  // namespace hyperbms
