find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "hyperbms needs Python's headers: sudo apt-get install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(HYPERBMS_PYTHON_SOURCES analysis.cpp codec.cpp device.cpp files.cpp module.cpp receiver.cpp shards.cpp)
list(TRANSFORM HYPERBMS_PYTHON_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/host/python/)

# Makes a module the `_core` of a package that can be imported from `folder`. The package's other
# files are links to the source, so an edit needs no build.
function(hyperbms_place_in_package name folder)
  set(package ${folder}/hyperbms)
  set_target_properties(${name} PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(CONFIGURE OUTPUT ${folder}/hyperbms.dist-info/METADATA
       CONTENT "Metadata-Version: 2.1\nName: hyperbms\nVersion: ${PROJECT_VERSION}\n")
  file(GLOB links ${package}/*.py)
  foreach(link IN LISTS links)
    if(NOT EXISTS ${link})
      file(REMOVE ${link})
    endif()
  endforeach()
  set(source ${PROJECT_SOURCE_DIR}/host/python/hyperbms)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${source} ${source}/*.py ${source}/py.typed)
  foreach(file IN LISTS files)
    if(NOT EXISTS ${package}/${file})
      file(CREATE_LINK ${source}/${file} ${package}/${file} SYMBOLIC)
    endif()
  endforeach()
endfunction()

function(hyperbms_add_python_module name)
  nanobind_add_module(${name} NB_SUPPRESS_WARNINGS ${HYPERBMS_PYTHON_SOURCES})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${HYPERBMS_UNITY})
  hyperbms_place_in_package(${name} ${PROJECT_BINARY_DIR}/python)
endfunction()
