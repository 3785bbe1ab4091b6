# The stand-in for the CUDA runtime. Its objects come ahead of the real one, which is an archive, so
# a call that it lacks is an error when linking.
add_library(hyperbms_ptx OBJECT
  arithmetic.cpp collective.cpp kernel.cpp launch.cpp machine.cpp memory.cpp memory_access.cpp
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

add_executable(hyperbms_gpu_tests cost.cpp cuda_test.cpp instruction_test.cpp)
target_link_libraries(hyperbms_gpu_tests PRIVATE hyperbms_ptx hyperbms_suites)
set_target_properties(hyperbms_gpu_tests PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})

# The Python package on the stand-in, whose calls it also exports for the tests' own arrays.
if(Python_EXECUTABLE AND NOT HYPERBMS_LINT)
  include(${PROJECT_SOURCE_DIR}/cmake/python.cmake)
  hyperbms_add_python_module(hyperbms_gpu_python)
  target_link_libraries(hyperbms_gpu_python PRIVATE hyperbms_ptx hyperbms_internal)
  set(package ${PROJECT_BINARY_DIR}/python/hyperbms)
  set_target_properties(hyperbms_gpu_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}
                                                       EXCLUDE_FROM_ALL ON)
  file(MAKE_DIRECTORY ${package})
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/host/python/hyperbms/*.py)
  foreach(source ${sources})
    cmake_path(GET source FILENAME name)
    file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
