hyperbms_add_objects(hyperbms_host
  algebra/field.cpp
  algebra/linear_span.cpp
  algebra/polynomial.cpp
  analysis/channel.cpp
  api/arguments.cpp
  api/backends.cpp
  api/c_api.cpp
  api/code.cpp
  api/decoder.cpp
  api/dispatcher.cpp
  api/encoder.cpp
  circuit/circuit_builder.cpp
  circuit/code_circuits.cpp
  circuit/linear_map.cpp
  circuit/row_factoring.cpp
  circuit/syndrome_bits.cpp
  code/code_model.cpp
  code/defining_set.cpp
  code/scalar_word.cpp
  code/spec.cpp
  decode/backend.cpp
  decode/blank_pages.cpp
  decode/orchestrator.cpp
  decode/reference_bms.cpp
  decode/reference_solver.cpp
  lockstep/plan.cpp)
target_link_libraries(hyperbms_host PRIVATE OpenMP::OpenMP_CXX)

get_property(parts GLOBAL PROPERTY hyperbms_parts)

# The shared library exports the public API and nothing else.
add_library(hyperbms SHARED)
add_library(hyperbms::hyperbms ALIAS hyperbms)
target_link_libraries(hyperbms PRIVATE ${parts})
target_include_directories(hyperbms PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(hyperbms INTERFACE $<$<COMPILE_LANGUAGE:CXX>:cxx_std_20>)
target_link_options(hyperbms PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
set_target_properties(hyperbms PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

# The same objects with their internals in reach, for the project's own programs.
add_library(hyperbms_internal STATIC)
target_link_libraries(hyperbms_internal PRIVATE ${parts} PUBLIC hyperbms_settings)
