# The programs of scripts/gpu-bundle, in bundle/ for a card and in rehearsal/ for the stand-in. The
# two differ only in what they are linked to.
find_package(benchmark CONFIG QUIET)
if(NOT benchmark_FOUND)
  return()
endif()

add_executable(hyperbms_gpu_run
  run/journal.cpp run/main.cpp run/process.cpp run/report.cpp run/stages.cpp)
target_link_libraries(hyperbms_gpu_run PRIVATE hyperbms_settings nlohmann_json::nlohmann_json)
target_compile_options(hyperbms_gpu_run PRIVATE $<$<CONFIG:Release>:-O1>)
hyperbms_unite(hyperbms_gpu_run 0)

add_library(hyperbms_gpu_probe OBJECT
  probe/card.cpp probe/ceilings.cpp probe/checks.cpp probe/main.cpp probe/pattern.cpp probe/race.cpp
  probe/shards.cpp probe/soft.cpp probe/sweep.cpp)
target_link_libraries(hyperbms_gpu_probe PUBLIC
  hyperbms_internal benchmark::benchmark nlohmann_json::nlohmann_json)
target_include_directories(hyperbms_gpu_probe SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(hyperbms_gpu_probe PRIVATE $<$<CONFIG:Release>:-O1>)
hyperbms_unite(hyperbms_gpu_probe 0)

# The Python module for the stable ABI, which nanobind has from Python 3.12 on. The build may have
# another Python, so this takes only the headers of that one.
set(HYPERBMS_BUNDLE_PYTHON "" CACHE PATH "The headers of Python 3.12, for the GPU's bundle")
if(HYPERBMS_BUNDLE_PYTHON)
  include(${PROJECT_SOURCE_DIR}/cmake/python.cmake)
  add_library(hyperbms_stable_python OBJECT ${HYPERBMS_PYTHON_SOURCES} ${NB_DIR}/src/nb_combined.cpp)
  target_link_libraries(hyperbms_stable_python PUBLIC hyperbms_internal)
  target_include_directories(hyperbms_stable_python SYSTEM PRIVATE
    ${HYPERBMS_BUNDLE_PYTHON} ${NB_DIR}/include ${NB_DIR}/ext/robin_map/include)
  target_compile_definitions(hyperbms_stable_python PRIVATE Py_LIMITED_API=0x030C0000)
  target_compile_options(hyperbms_stable_python PRIVATE -fno-strict-aliasing -Os)
  set_source_files_properties(${NB_DIR}/src/nb_combined.cpp PROPERTIES
    COMPILE_OPTIONS -w SKIP_UNITY_BUILD_INCLUSION ON)
  hyperbms_unite(hyperbms_stable_python 0)
endif()

# `ARGN` is what takes the place of the CUDA runtime.
function(hyperbms_add_bundle name)
  set(prefix hyperbms_${name})
  add_executable(${prefix}_probe)
  target_link_libraries(${prefix}_probe PRIVATE ${ARGN} hyperbms_gpu_probe)
  add_executable(${prefix}_tests)
  target_link_libraries(${prefix}_tests PRIVATE ${ARGN} hyperbms_suites)
  add_executable(${prefix}_cli $<TARGET_OBJECTS:hyperbms_cli>)
  target_link_libraries(${prefix}_cli PRIVATE ${ARGN} hyperbms_streams)
  set(parts probe tests cli)
  if(HYPERBMS_BUNDLE_PYTHON)
    add_library(${prefix}_python MODULE)
    target_link_libraries(${prefix}_python PRIVATE ${ARGN} hyperbms_stable_python)
    list(APPEND parts python)
  endif()

  add_custom_target(${prefix})
  add_dependencies(${prefix} hyperbms_gpu_run)
  foreach(part IN LISTS parts)
    add_dependencies(${prefix} ${prefix}_${part})
    target_link_options(${prefix}_${part} PRIVATE LINKER:--gc-sections)
    set_target_properties(${prefix}_${part} PROPERTIES OUTPUT_NAME ${part} PREFIX "" SUFFIX ""
      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${name}
      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${name})
  endforeach()
endfunction()

hyperbms_add_bundle(bundle)
hyperbms_add_bundle(rehearsal hyperbms_ptx)
