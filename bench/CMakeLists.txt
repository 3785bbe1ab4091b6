hyperbms_require(benchmark libbenchmark-dev CONFIG)
find_library(FEC_LIBRARY fec REQUIRED)
find_library(VOLK_LIBRARY volk REQUIRED)
# scripts/bench puts the newest ISA-L here if it can. Debian's 2.30 has no kernels with GFNI.
set(isal ${PROJECT_BINARY_DIR}/isa-l)
find_library(ISAL_LIBRARY isal HINTS ${isal}/lib REQUIRED NO_CACHE)
find_path(ISAL_HEADERS isa-l.h HINTS ${isal}/include REQUIRED NO_CACHE)

add_executable(hyperbms_bench
  call_sweep.cpp codecs.cpp file_sweep.cpp frame_sweep.cpp identify_sweep.cpp
  layer_sweep.cpp link_sweep.cpp loads.cpp main.cpp peers.cpp release_sweep.cpp soft_sweep.cpp
  step_sweep.cpp stripe_sweep.cpp sweeps.cpp twin_sweep.cpp ../tests/support/dumps.cpp)
target_link_libraries(hyperbms_bench PRIVATE
  hyperbms_streams benchmark::benchmark ${FEC_LIBRARY} ${ISAL_LIBRARY} ${VOLK_LIBRARY}
  ${CMAKE_DL_LIBS})
add_dependencies(hyperbms_bench hyperbms_compat)
target_compile_definitions(hyperbms_bench PRIVATE
  HYPERBMS_COMPAT_LIBRARY="$<TARGET_FILE:hyperbms_compat>")
target_include_directories(hyperbms_bench SYSTEM PRIVATE ${ISAL_HEADERS})
set_target_properties(hyperbms_bench PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})
# The peers and the plain read get every instruction that this machine has.
set_source_files_properties(peers.cpp PROPERTIES COMPILE_OPTIONS -march=native)

if(NOT HYPERBMS_LINT)
  include(linux_bch.cmake)
  add_linux_bch(hyperbms_bench 8 4)
  add_linux_bch(hyperbms_bench 10 4)
  add_linux_bch(hyperbms_bench 12 4)
  add_linux_bch(hyperbms_bench 13 4)
  add_linux_bch(hyperbms_bench 13 8)
  foreach(t 16 24 40 64)
    add_linux_bch(hyperbms_bench 14 ${t})
  endforeach()
endif()
