// Selects the Highway target that the build names in HYPERBMS_HWY_TARGET. Whatever includes this is
// compiled once for each backend, into the namespace that the build names in HYPERBMS_ISA.
//
// No file is compiled with -m flags. Only what stands between HWY_BEFORE_NAMESPACE and
// HWY_AFTER_NAMESPACE gets the target's instructions, so an inline function from a shared header
// can never carry them to a CPU that lacks them. Include such headers before that point.
#pragma once

#define HWY_BASELINE_TARGETS HYPERBMS_HWY_TARGET
#define HWY_COMPILE_ONLY_STATIC
#define HWY_BROKEN_EMU128 0
// Highway's own assertions would need its library, which nothing else does.
#define HWY_IS_DEBUG_BUILD 0

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

namespace hn = hwy::HWY_NAMESPACE;

using ByteTag = hn::ScalableTag<uint8_t>;
using Bytes = hn::Vec<ByteTag>;
inline constexpr ByteTag kBytes;
inline constexpr size_t kWidth = hn::MaxLanes(kBytes);

/// These targets are for CPUs that have nothing better. They get fewer special cases, each of which
/// takes time to compile.
inline constexpr bool kIsFallback = HWY_TARGET == HWY_EMU128 || HWY_TARGET == HWY_SSSE3;

/// Whether this backend has the instructions of gfni.h, or a model of them.
inline constexpr bool kHasGfni = HYPERBMS_GFNI != 0;

/// Memory for one vector.
struct alignas(kWidth) Slot {
  uint8_t bytes[kWidth];
};

HWY_INLINE Bytes read(const Slot& slot) { return hn::Load(kBytes, slot.bytes); }
HWY_INLINE void write(Slot& slot, Bytes value) { hn::Store(value, kBytes, slot.bytes); }

/// A bit for each lane of a mask.
template <class Tag>
HWY_INLINE uint64_t lanes_of(Tag tag, hn::Mask<Tag> mask) {
  uint64_t bits = 0;
  hn::StoreMaskBits(tag, mask, reinterpret_cast<uint8_t*>(&bits));
  return bits;
}
HWY_INLINE uint64_t lanes_of(hn::Mask<ByteTag> mask) { return lanes_of(kBytes, mask); }

/// Asks for the words to come a little at a time, so that memory works while the arithmetic does.
/// It must ask in the order of their addresses: out of order, memory takes twice as long.
struct Prefetcher {
  uintptr_t address = 0;  // an integer, since it runs past the end of the words
  size_t pace = 0;

  HWY_INLINE void advance(size_t steps = 1) {
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 3);  // NOLINT(*-no-int-to-ptr)
    address += steps * pace;
  }
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();

/// Loops over arrays of vectors must be unrolled for the arrays to live in registers.
#define HYPERBMS_UNROLL_VECTORS _Pragma("GCC unroll 32")

// Clang takes many minutes to instrument the unrolled loops.
#ifdef __clang__
#if __has_feature(address_sanitizer)
#undef HYPERBMS_UNROLL_VECTORS
#define HYPERBMS_UNROLL_VECTORS _Pragma("nounroll")
#endif
#endif
