hyperbms_require(benchmark libbenchmark-dev CONFIG)
find_library(FEC_LIBRARY fec REQUIRED)
find_library(ISAL_LIBRARY isal REQUIRED)

add_executable(hyperbms_bench
  call_sweep.cpp codecs.cpp file_sweep.cpp frame_sweep.cpp gpu_sweep.cpp identify_sweep.cpp
  loads.cpp main.cpp peers.cpp sweeps.cpp twin_sweep.cpp ../tests/support/dumps.cpp)
target_link_libraries(hyperbms_bench PRIVATE
  hyperbms_streams benchmark::benchmark ${FEC_LIBRARY} ${ISAL_LIBRARY})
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
