include(GoogleTest)

add_library(hyperbms_test_support STATIC
  support/chips.cpp support/dumps.cpp support/images.cpp support/links.cpp support/resident.cpp
  support/stripes.cpp support/words.cpp)
set_target_properties(hyperbms_test_support PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})
target_link_libraries(hyperbms_test_support PUBLIC hyperbms_internal GTest::gmock_main)
target_compile_definitions(hyperbms_test_support PRIVATE
  HYPERBMS_TEST_SOURCES="${CMAKE_CURRENT_SOURCE_DIR}")
# Optimising the tests themselves costs more time than it saves.
target_compile_options(hyperbms_test_support PUBLIC $<$<CONFIG:Release>:-Og>
  -Wno-sign-compare)

function(hyperbms_add_tests name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE hyperbms_test_support)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

hyperbms_add_tests(hyperbms_allocation_tests allocation_test.cpp)
# libhyperbms_compat has the names of libfec, which the suites below link.
hyperbms_add_tests(hyperbms_thread_tests compat_test.cpp thread_test.cpp)
target_link_libraries(hyperbms_thread_tests PRIVATE hyperbms_compat ${CMAKE_DL_LIBS})

# These are linked twice where there is a toolkit: to CUDA, and to its stand-in.
add_library(hyperbms_suites OBJECT
  analysis_test.cpp
  api_test.cpp
  arrival_test.cpp
  bad_block_test.cpp
  best_reading_test.cpp
  buffer_test.cpp
  catalogue_test.cpp
  data_key_test.cpp
  decode_test.cpp
  derived_test.cpp
  details_test.cpp
  device_shards_test.cpp
  device_soft_test.cpp
  erasure_test.cpp
  evidence_test.cpp
  extract_test.cpp
  file_systems_test.cpp
  footprint_test.cpp
  frame_api_test.cpp
  frame_test.cpp
  hamming_map_test.cpp
  hamming_test.cpp
  identify_test.cpp
  link_test.cpp
  matrix_test.cpp
  noise_test.cpp
  packet_test.cpp
  product_test.cpp
  protect_api_test.cpp
  protect_test.cpp
  ragged_test.cpp
  reach_test.cpp
  reading_test.cpp
  receiver_test.cpp
  resident_test.cpp
  scrub_test.cpp
  seam_test.cpp
  shard_calls_test.cpp
  simulation_test.cpp
  soft_test.cpp
  solver_test.cpp
  spec_test.cpp
  stripe_test.cpp
  symbol_test.cpp
  trellis_test.cpp
  way_back_test.cpp
  way_test.cpp)
hyperbms_unite(hyperbms_suites 0)
hyperbms_add_tests(hyperbms_tests)
target_link_libraries(hyperbms_tests PRIVATE hyperbms_suites)
target_link_libraries(hyperbms_suites PUBLIC hyperbms_test_support)

# The kernels with GFNI, on a model of its instructions and the vectors of the CPU that builds. A
# sanitizer or the linter sees as much in the real ones, where it can have those.
if(NOT (HYPERBMS_SANITIZE AND HYPERBMS_NATIVE_GFNI))
  set(kernels ../cpu_simd/screen/screen.cpp ../cpu_simd/solve/byte_solver.cpp
    ../cpu_simd/solve/pair_solver.cpp ../cpu_simd/stripe/stripe.cpp)
  add_library(hyperbms_gfni_model STATIC support/gfni_model.cpp)
  if(NOT HYPERBMS_LINT)
    target_sources(hyperbms_gfni_model PRIVATE ${kernels})
  endif()
  set_source_files_properties(${kernels}
    PROPERTIES COMPILE_OPTIONS "-Og;-include;tests/support/gfni_model.h")
  hyperbms_compile_for(hyperbms_gfni_model ${HYPERBMS_MODEL_TARGET} gfni_model 2)
  target_compile_definitions(hyperbms_gfni_model PUBLIC HYPERBMS_MODEL_BASE="${HYPERBMS_MODEL_BASE}")
  target_link_libraries(hyperbms_gfni_model PRIVATE hyperbms_internal)
  target_link_libraries(hyperbms_suites PUBLIC hyperbms_gfni_model)
endif()

if(HYPERBMS_CLI)
  target_sources(hyperbms_suites PRIVATE known_answer_test.cpp search_test.cpp upset_test.cpp)
  target_link_libraries(hyperbms_suites PUBLIC hyperbms_streams)
endif()

if(HYPERBMS_HAS_CUDA_ON_HOST)
  target_sources(hyperbms_suites PRIVATE gpu_test.cpp)
endif()

find_library(FEC_LIBRARY fec)
if(FEC_LIBRARY)
  target_sources(hyperbms_suites PRIVATE libfec_test.cpp)
  target_link_libraries(hyperbms_suites PUBLIC ${FEC_LIBRARY})
endif()

if(HYPERBMS_HAS_CUDA)
  add_subdirectory(ptx EXCLUDE_FROM_ALL)
endif()
