function(hyperbms_report_missing package debian_package)
  message(FATAL_ERROR "hyperbms needs ${package}, which was not found. On Debian or Ubuntu:\n"
                      "  sudo apt-get install ${debian_package}\n"
                      "A build needs libhwy-dev, libfmt-dev, libxxhash-dev and libdeflate-dev; "
                      "see scripts/install-deps.")
endfunction()

# Finds a package, or stops with the name of the system package that holds it.
macro(hyperbms_require package debian_package)
  find_package(${package} QUIET ${ARGN})
  if(NOT ${package}_FOUND)
    hyperbms_report_missing(${package} "${debian_package}")
  endif()
endmacro()

hyperbms_require(hwy libhwy-dev CONFIG)
hyperbms_require(fmt libfmt-dev CONFIG)
hyperbms_require(Threads libc6-dev)
find_path(XXHASH_INCLUDE_DIR xxhash.h)
find_library(XXHASH_LIBRARY xxhash)
if(NOT XXHASH_INCLUDE_DIR OR NOT XXHASH_LIBRARY)
  hyperbms_report_missing(xxHash libxxhash-dev)
endif()
# SKBUILD is set while a wheel is built. It takes the CRC-32 from the archive, for the reason below.
find_path(DEFLATE_INCLUDE_DIR libdeflate.h)
if(SKBUILD)
  find_library(DEFLATE_ARCHIVE libdeflate.a)
  set(hyperbms_deflate ${DEFLATE_ARCHIVE})
else()
  find_library(DEFLATE_LIBRARY deflate)
  set(hyperbms_deflate ${DEFLATE_LIBRARY})
endif()
if(NOT DEFLATE_INCLUDE_DIR OR NOT hyperbms_deflate)
  hyperbms_report_missing(libdeflate libdeflate-dev)
endif()

if(HYPERBMS_CLI)
  hyperbms_require(CLI11 libcli11-dev CONFIG)
  hyperbms_require(nlohmann_json nlohmann-json3-dev CONFIG)
  hyperbms_require(ICU libicu-dev COMPONENTS uc)
endif()

# Highway is used from its headers alone. So are fmt and xxHash in a wheel, which may load no library
# but the C and C++ runtimes.
add_library(hyperbms_highway INTERFACE)
target_include_directories(hyperbms_highway SYSTEM INTERFACE
  $<TARGET_PROPERTY:hwy::hwy,INTERFACE_INCLUDE_DIRECTORIES>)
add_library(hyperbms_deflate INTERFACE)
target_include_directories(hyperbms_deflate SYSTEM INTERFACE ${DEFLATE_INCLUDE_DIR})
target_link_libraries(hyperbms_deflate INTERFACE ${hyperbms_deflate})
add_library(hyperbms_fmt INTERFACE)
add_library(hyperbms_xxhash INTERFACE)
target_include_directories(hyperbms_xxhash SYSTEM INTERFACE ${XXHASH_INCLUDE_DIR})
if(SKBUILD)
  target_link_libraries(hyperbms_fmt INTERFACE fmt::fmt-header-only)
  target_compile_definitions(hyperbms_xxhash INTERFACE XXH_INLINE_ALL)
else()
  target_link_libraries(hyperbms_fmt INTERFACE fmt::fmt)
  target_link_libraries(hyperbms_xxhash INTERFACE ${XXHASH_LIBRARY})
endif()
