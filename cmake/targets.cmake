# What all of the project's own code is compiled with.
add_library(hyperbms_settings INTERFACE)
target_compile_features(hyperbms_settings INTERFACE cxx_std_20)
target_include_directories(hyperbms_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/host ${PROJECT_SOURCE_DIR}/host/include)
target_link_libraries(hyperbms_settings INTERFACE hyperbms_fmt)
target_compile_options(hyperbms_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow;$<$<BOOL:${HYPERBMS_WERROR}>:-Werror>>")
# A product that is fused with a sum is rounded otherwise, and backends must agree to the bit.
target_compile_options(hyperbms_settings INTERFACE
  $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off> $<$<COMPILE_LANGUAGE:CUDA>:--fmad=false>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT HYPERBMS_LINT)
  # GCC would collect its garbage many times over in a source as large as these.
  target_compile_options(hyperbms_settings INTERFACE $<$<COMPILE_LANGUAGE:CXX>:--param=ggc-min-heapsize=786432>)
endif()
if(HYPERBMS_SANITIZE)
  target_compile_options(hyperbms_settings INTERFACE
    "$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=${HYPERBMS_SANITIZE};-fno-sanitize-recover=all>")
  target_link_options(hyperbms_settings INTERFACE -fsanitize=${HYPERBMS_SANITIZE})
endif()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# Most of a file's compile time is its headers, so a target's files are compiled as one, or `size` at
# a time. The linter gains nothing from a second core that another target would not use as well.
function(hyperbms_unite name size)
  if(HYPERBMS_LINT)
    set(size 0)
  endif()
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY} UNITY_BUILD_BATCH_SIZE ${size})
endfunction()

# A part of the library. Its objects go into both the shared library and hyperbms_internal.
function(hyperbms_add_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_link_libraries(${name} PRIVATE hyperbms_settings)
  set_property(GLOBAL APPEND PROPERTY hyperbms_parts ${name})
endfunction()

# Compiles vector code for a Highway target, into the namespace `isa`. `gfni` is as in gfni.h.
function(hyperbms_compile_for name target isa gfni)
  target_link_libraries(${name} PRIVATE hyperbms_settings hyperbms_highway)
  target_compile_definitions(${name} PRIVATE
    HYPERBMS_HWY_TARGET=HWY_${target} HYPERBMS_ISA=${isa} HYPERBMS_GFNI=${gfni})
  # -O3 would unroll the decoder's outer loops past the instruction cache.
  target_compile_options(${name} PRIVATE -fno-strict-aliasing -Wno-psabi $<$<CONFIG:Release>:-O2>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT HYPERBMS_LINT)
    # This keeps GCC from turning loops over vectors into string instructions.
    target_compile_options(${name} PRIVATE -fno-tree-loop-distribute-patterns)
    if(NOT target STREQUAL EMU128)
      # The vectors are written out. What GCC adds packs scalars that are then read one by one.
      target_compile_options(${name} PRIVATE -fno-tree-vectorize)
    endif()
  endif()
endfunction()

# Code that a call of one short word passes through, where GCC's usual ways cost as much as the word.
function(hyperbms_tune_for_short_calls target)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL GNU OR HYPERBMS_LINT)
    return()
  endif()
  # A small struct that is written by fields and copied as vectors stalls, at each level of a call.
  target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    # A struct is otherwise cleared by `rep stos`, which takes dozens of cycles to start.
    target_compile_options(${target} PRIVATE
      -mmemset-strategy=vector_loop:256:noalign,libcall:-1:noalign)
  endif()
endfunction()
