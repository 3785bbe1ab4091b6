# A library that programs link, with libfec's positions in a dialect of core.h.
function(hyperbms_add_compat name dialect)
  set(target hyperbms_${name})
  add_library(${target} SHARED calls.cpp dual_basis.cpp)
  add_library(hyperbms::${name} ALIAS ${target})
  target_compile_definitions(${target} PRIVATE HYPERBMS_DIALECT=${dialect})
  target_link_libraries(${target} PRIVATE hyperbms_settings)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/hyperbms-compat>)
  target_link_options(${target} PRIVATE
    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:-Bsymbolic)
  set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 EXPORT_NAME ${name})
  # It looks for what it needs beside itself, since a program's own search path does not reach that.
  set_property(TARGET ${target} PROPERTY BUILD_RPATH_USE_ORIGIN ON)
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH $ORIGIN)
endfunction()

hyperbms_add_compat(compat unknown)
target_sources(hyperbms_compat PRIVATE bch.cpp bch_values.cpp family.cpp reed_solomon.cpp)
target_link_libraries(hyperbms_compat PRIVATE hyperbms)
hyperbms_tune_for_short_calls(hyperbms_compat)
set_target_properties(hyperbms_compat PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})
set_source_files_properties(calls.cpp dual_basis.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# These only pass each call on to that one.
foreach(dialect debian karn)
  hyperbms_add_compat(compat_${dialect} ${dialect})
  target_link_libraries(hyperbms_compat_${dialect} PRIVATE hyperbms_compat)
endforeach()
