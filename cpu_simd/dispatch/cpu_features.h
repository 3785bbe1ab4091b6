// What the CPU can do. Highway's own detection is in its shared library, which times a clock for 5
// ms when it is loaded.
#pragma once

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

namespace hyperbms::simd {

#if defined(__x86_64__)
// These are the features that Highway's targets are compiled with. F16C comes with every CPU that
// has FMA.
inline bool has_ssse3() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("ssse3") != 0;
}
inline bool has_avx2() {
  return has_ssse3() && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
         __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma") &&
         __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("aes");
}
inline bool has_avx512() {
  return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
         __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}
inline bool has_vpclmulqdq() { return has_avx2() && __builtin_cpu_supports("vpclmulqdq"); }
/// Every CPU with AVX2 and GFNI has VPCLMULQDQ too, and those backends count on it.
inline bool has_gfni() { return has_vpclmulqdq() && __builtin_cpu_supports("gfni"); }
inline bool has_avx512_gfni() {
  return has_avx512() && has_gfni() && __builtin_cpu_supports("avx512vbmi");
}
#elif defined(__aarch64__) && defined(__linux__)
inline bool has_pmull() { return (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0; }
#elif defined(__aarch64__)
inline bool has_pmull() { return false; }
#endif

}  // namespace hyperbms::simd
