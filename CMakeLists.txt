cmake_minimum_required(VERSION 3.22)
project(hyperbms VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Batch error correction with two-dimensional abelian codes")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(HYPERBMS_CLI "Build the command line" ON)
option(HYPERBMS_CUDA "Build the cuda backend if the toolkit is found" ON)
option(HYPERBMS_CUDA_ON_HOST "Build the cuda-on-host backend if Thrust is found" ON)
option(HYPERBMS_TESTS "Build the tests if GoogleTest is found" ${PROJECT_IS_TOP_LEVEL})
option(HYPERBMS_BENCH "Build the benchmarks" OFF)
option(HYPERBMS_FUZZ "Build the libFuzzer targets (Clang)" OFF)
option(HYPERBMS_PYTHON "Build the Python module" OFF)
option(HYPERBMS_WERROR "Treat warnings as errors" OFF)
option(HYPERBMS_LINT "Configure for clang-tidy alone, without Linux's sources" OFF)
set(HYPERBMS_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/cuda.cmake)
include(cmake/targets.cmake)

add_subdirectory(cpu_simd)
add_subdirectory(kernels)
add_subdirectory(host)
include(cmake/install.cmake)

if(HYPERBMS_PYTHON)
  add_subdirectory(host/python)
endif()

if(HYPERBMS_FUZZ)
  add_subdirectory(tests/fuzz)
endif()

if(HYPERBMS_TESTS)
  find_package(GTest CONFIG QUIET)
  if(GTest_FOUND)
    enable_testing()
    add_subdirectory(tests)
  else()
    message(STATUS "GoogleTest (libgtest-dev, libgmock-dev) was not found: no tests")
  endif()
endif()

if(HYPERBMS_BENCH)
  add_subdirectory(bench)
endif()
