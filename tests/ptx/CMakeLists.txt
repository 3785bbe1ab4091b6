# The stand-in for the CUDA runtime. Its objects come ahead of the real one, which is an archive, so
# a call that it lacks is an error when linking.
add_library(hyperbms_ptx OBJECT
  arithmetic.cpp collective.cpp floats.cpp kernel.cpp launch.cpp machine.cpp memory.cpp memory_access.cpp
  races.cpp runtime.cpp runtime_memory.cpp runtime_streams.cpp syntax.cpp)
target_link_libraries(hyperbms_ptx PUBLIC hyperbms_settings)
target_include_directories(hyperbms_ptx SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(hyperbms_ptx PRIVATE HYPERBMS_PTX_KEPT="${HYPERBMS_PTX_FOLDER}")
# Every machine that builds for a GPU has these, and the runner counts many bits.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(hyperbms_ptx PRIVATE -march=x86-64-v2)
endif()
set_target_properties(hyperbms_ptx PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY} UNITY_BUILD_BATCH_SIZE 0
                                              CXX_VISIBILITY_PRESET default)
set_source_files_properties(runtime.cpp runtime_memory.cpp runtime_streams.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(hyperbms_gpu_cost cost.cpp cost_main.cpp)
target_link_libraries(hyperbms_gpu_cost PRIVATE hyperbms_ptx hyperbms_internal)

add_executable(hyperbms_gpu_tests cost.cpp cuda_test.cpp float_test.cpp instruction_test.cpp
  shards_test.cpp simulation_test.cpp)
target_link_libraries(hyperbms_gpu_tests PRIVATE hyperbms_ptx hyperbms_suites)
set_target_properties(hyperbms_gpu_tests PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})

# The Python package on the stand-in, whose calls it also exports for the tests' own arrays.
if(HYPERBMS_PYTHON AND NOT HYPERBMS_LINT)
  add_library(hyperbms_gpu_python MODULE $<TARGET_OBJECTS:_core>)
  get_target_property(libraries _core LINK_LIBRARIES)
  target_link_libraries(hyperbms_gpu_python PRIVATE hyperbms_ptx ${libraries})
  set_target_properties(hyperbms_gpu_python PROPERTIES PREFIX "")
  hyperbms_place_in_package(hyperbms_gpu_python ${PROJECT_BINARY_DIR}/python-stand-in)
endif()
