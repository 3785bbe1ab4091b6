# libfec's and Linux's calls need the seam, which libhyperbms does not export, so this has the same
# objects inside it.
add_library(hyperbms_compat SHARED bch.cpp family.cpp reed_solomon.cpp)
add_library(hyperbms::compat ALIAS hyperbms_compat)
target_link_libraries(hyperbms_compat PRIVATE hyperbms_internal)
target_include_directories(hyperbms_compat PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/hyperbms-compat>)
target_link_options(hyperbms_compat PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:-Bsymbolic)
set_target_properties(hyperbms_compat PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0
  EXPORT_NAME compat UNITY_BUILD ${HYPERBMS_UNITY})
