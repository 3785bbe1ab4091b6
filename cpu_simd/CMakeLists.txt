if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(highway_targets AVX3 AVX2 SSSE3 EMU128)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(highway_targets NEON EMU128)
else()
  set(highway_targets EMU128)
endif()
set(HYPERBMS_SIMD_TARGETS ${highway_targets} CACHE STRING "The Highway targets to build")

hyperbms_add_objects(hyperbms_simd
  dispatch/costs.cpp dispatch/odd_fields.cpp solve/scalar_solver.cpp dispatch/backend.cpp dispatch/encoder.cpp dispatch/engine.cpp
  dispatch/targets.cpp)
set_target_properties(hyperbms_simd PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})

# Apart from the library, which has no use for it.
add_library(hyperbms_symbols STATIC EXCLUDE_FROM_ALL dispatch/symbol_arrays.cpp)
target_link_libraries(hyperbms_symbols PUBLIC hyperbms_internal)

set_source_files_properties(solve/sliced_solver.cpp screen/tile.cpp PROPERTIES COMPILE_OPTIONS -fno-strict-aliasing)
foreach(target IN LISTS HYPERBMS_SIMD_TARGETS)
  if(NOT target IN_LIST highway_targets)
    message(FATAL_ERROR "HYPERBMS_SIMD_TARGETS has ${target}; choose from ${highway_targets}")
  endif()
  target_compile_definitions(hyperbms_simd PRIVATE HYPERBMS_HAS_${target})
  target_compile_definitions(hyperbms_symbols PRIVATE HYPERBMS_HAS_${target})
  hyperbms_add_objects(hyperbms_simd_${target} screen/along.cpp solve/sliced_solver.cpp screen/tile.cpp)
  add_library(hyperbms_symbols_${target} OBJECT EXCLUDE_FROM_ALL vectors/symbols.cpp)
  target_sources(hyperbms_symbols PRIVATE $<TARGET_OBJECTS:hyperbms_symbols_${target}>)
  foreach(part simd symbols)
    target_link_libraries(hyperbms_${part}_${target} PRIVATE hyperbms_settings hyperbms_highway)
    target_compile_definitions(hyperbms_${part}_${target} PRIVATE HYPERBMS_HWY_TARGET=HWY_${target})
  endforeach()
  target_compile_options(hyperbms_symbols_${target} PRIVATE -Wno-psabi $<$<CONFIG:Release>:-O2>)
  # -O3 would unroll the decoder's outer loops past the instruction cache.
  target_compile_options(hyperbms_simd_${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT HYPERBMS_LINT)
    # This keeps GCC from turning loops over vectors into string instructions.
    target_compile_options(hyperbms_simd_${target} PRIVATE -fno-tree-loop-distribute-patterns -Wno-psabi)
    if(NOT target STREQUAL EMU128)
      # The vectors are written out. What GCC adds packs scalars that are then read one by one.
      target_compile_options(hyperbms_simd_${target} PRIVATE -fno-tree-vectorize)
    endif()
  endif()
endforeach()
