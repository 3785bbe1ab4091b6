// The few operations for which a GPU has an instruction and C++ has no operator.
#pragma once

#include <cstdint>
#include <cstring>

#include "base/shared.h"

namespace hyperbms::kernels {

inline constexpr uint32_t kBlockThreads = 128;

/// 128 bits: the widest load of a thread.
struct alignas(16) Quad {
  uint32_t words[4];

  HYPERBMS_SHARED friend Quad operator^(const Quad& a, const Quad& b) {
    return {{a.words[0] ^ b.words[0], a.words[1] ^ b.words[1], a.words[2] ^ b.words[2],
             a.words[3] ^ b.words[3]}};
  }
};

/// These two load from an aligned place in global memory that the launch does not write to.
HYPERBMS_SHARED Quad load_quad(const void* from) {
#ifdef __CUDA_ARCH__
  const uint4 loaded = __ldg(static_cast<const uint4*>(from));
  return {{loaded.x, loaded.y, loaded.z, loaded.w}};
#else
  Quad loaded;
  std::memcpy(&loaded, from, sizeof loaded);
  return loaded;
#endif
}

HYPERBMS_SHARED uint32_t load_word(const uint32_t* from) {
#ifdef __CUDA_ARCH__
  return __ldg(from);
#else
  return *from;
#endif
}

/// Loads from shared memory in one instruction, which the compiler would otherwise split.
HYPERBMS_SHARED Quad load_shared(const Quad& from) {
#ifdef __CUDA_ARCH__
  Quad loaded;
  asm volatile("ld.shared.v4.u32 {%0, %1, %2, %3}, [%4];"
               : "=r"(loaded.words[0]), "=r"(loaded.words[1]), "=r"(loaded.words[2]),
                 "=r"(loaded.words[3])
               : "r"(static_cast<uint32_t>(__cvta_generic_to_shared(&from)))
               : "memory");
  return loaded;
#else
  return from;
#endif
}

/// These two take an aligned place in memory that may hold other types too.
template <class Unit>
HYPERBMS_SHARED Unit load(const uint8_t* from) {
#ifdef __CUDA_ARCH__
  return *reinterpret_cast<const Unit*>(from);
#else
  Unit loaded;
  std::memcpy(&loaded, from, sizeof loaded);
  return loaded;
#endif
}
template <class Unit>
HYPERBMS_SHARED void store(uint8_t* to, Unit unit) {
#ifdef __CUDA_ARCH__
  *reinterpret_cast<Unit*>(to) = unit;
#else
  std::memcpy(to, &unit, sizeof unit);
#endif
}

/// sum ^= x, where other blocks may do the same.
HYPERBMS_SHARED void add_atomically(Quad& sum, const Quad& x) {
#ifdef __CUDA_ARCH__
  HYPERBMS_UNROLL
  for (int k = 0; k < 4; k += 2) {
    const uint64_t half = uint64_t{x.words[k + 1]} << 32 | x.words[k];
    asm volatile("red.global.xor.b64 [%0], %1;" ::"l"(&sum.words[k]), "l"(half) : "memory");
  }
#else
  sum = sum ^ x;
#endif
}

/// count += more, where other blocks may do the same.
HYPERBMS_SHARED void count_atomically(uint32_t& count, uint32_t more) {
#ifdef __CUDA_ARCH__
  asm volatile("red.global.add.u32 [%0], %1;" ::"l"(&count), "r"(more) : "memory");
#else
  count += more;
#endif
}
HYPERBMS_SHARED void count_atomically(uint64_t& count, uint64_t more) {
#ifdef __CUDA_ARCH__
  asm volatile("red.global.add.u64 [%0], %1;" ::"l"(&count), "l"(more) : "memory");
#else
  count += more;
#endif
}

/// Gives a number back, and keeps the compiler from knowing where it came from.
HYPERBMS_SHARED int opaque(int number) {
#ifdef __CUDA_ARCH__
  asm("" : "+r"(number));
#endif
  return number;
}

/// Waits for all the threads of the block. It is only for speed, since the host runs them in turn.
HYPERBMS_SHARED void meet_block() {
#ifdef __CUDA_ARCH__
  __syncthreads();
#endif
}

/// The 32 bits of high:low from the bit `shift % 32` on.
HYPERBMS_SHARED uint32_t funnel(uint32_t low, uint32_t high, uint32_t shift) {
#ifdef __CUDA_ARCH__
  return __funnelshift_r(low, high, shift);
#else
  return static_cast<uint32_t>((uint64_t{high} << 32 | low) >> shift % 32);
#endif
}

/// sum ^= a ^ b, in one instruction for each word.
HYPERBMS_SHARED void add_both(Quad& sum, const Quad& a, const Quad& b) {
#ifdef __CUDA_ARCH__
  HYPERBMS_UNROLL
  for (int k = 0; k < 4; ++k)
    asm("lop3.b32 %0, %0, %1, %2, 0x96;" : "+r"(sum.words[k]) : "r"(a.words[k]), "r"(b.words[k]));
#else
  sum = sum ^ a ^ b;
#endif
}

/// sum ^= bits & mask, in one instruction.
HYPERBMS_SHARED void add_masked(uint32_t& sum, uint32_t bits, uint32_t mask) {
#ifdef __CUDA_ARCH__
  asm("lop3.b32 %0, %0, %1, %2, 0x78;" : "+r"(sum) : "r"(bits), "r"(mask));
#else
  sum ^= bits & mask;
#endif
}

/// The bits of `set` where the mask has ones, and the others of `clear`, in one instruction.
HYPERBMS_SHARED uint32_t choose_bits(uint32_t mask, uint32_t set, uint32_t clear) {
#ifdef __CUDA_ARCH__
  asm("lop3.b32 %0, %1, %2, %0, 0xca;" : "+r"(clear) : "r"(mask), "r"(set));
  return clear;
#else
  return (set & mask) | (clear & ~mask);
#endif
}

/// Four of the eight bytes of high:low. The low nibbles of `selectors` name them, and are below 8.
HYPERBMS_SHARED uint32_t pick_bytes(uint32_t low, uint32_t high, uint32_t selectors) {
  uint32_t picked = 0;
#ifdef __CUDA_ARCH__
  asm("prmt.b32 %0, %1, %2, %3;" : "=r"(picked) : "r"(low), "r"(high), "r"(selectors));
#else
  const uint64_t bytes = uint64_t{high} << 32 | low;
  for (int k = 0; k < 4; ++k)
    picked |= static_cast<uint32_t>(bytes >> (selectors >> 4 * k & 7) * 8 & 0xff) << 8 * k;
#endif
  return picked;
}

HYPERBMS_SHARED uint32_t parity(uint32_t bits) { return count_ones(bits) & 1; }

}  // namespace hyperbms::kernels
