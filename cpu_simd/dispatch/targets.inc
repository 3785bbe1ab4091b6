// The vector backends, the fastest first. A row is the name, what it needs of the CPU in words and
// as a test, the namespace of its own kernels, that of the Highway target whose solvers it has, and
// its solvers with GFNI. Whoever includes this defines HYPERBMS_TARGET. The build defines a macro for
// each backend that it has.
#ifdef HYPERBMS_HAS_avx512_gfni
HYPERBMS_TARGET("avx512-gfni", "AVX-512 with GFNI and VBMI", has_avx512_gfni(), avx512_gfni, avx512,
                &avx512_gfni::kByteSolving)
#endif
#ifdef HYPERBMS_HAS_avx2_gfni
HYPERBMS_TARGET("avx2-gfni", "AVX2 with GFNI", has_gfni(), avx2_gfni, avx2, &avx2_gfni::kByteSolving)
#endif
#ifdef HYPERBMS_HAS_avx512
HYPERBMS_TARGET("avx512", "AVX-512 F, BW, DQ and VL", has_avx512(), avx512, avx512, nullptr)
#endif
#ifdef HYPERBMS_HAS_avx2
HYPERBMS_TARGET("avx2", "AVX2", has_avx2(), avx2, avx2, nullptr)
#endif
#ifdef HYPERBMS_HAS_ssse3
HYPERBMS_TARGET("ssse3", "SSSE3", has_ssse3(), ssse3, ssse3, nullptr)
#endif
#ifdef HYPERBMS_HAS_neon
HYPERBMS_TARGET("neon", "Arm NEON", true, neon, neon, nullptr)
#endif
#ifdef HYPERBMS_HAS_portable
HYPERBMS_TARGET("portable", "Highway's portable 128-bit vectors", true, portable, portable, nullptr)
#endif
#undef HYPERBMS_TARGET
