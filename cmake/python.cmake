find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "hyperbms needs Python's headers: sudo apt-get install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(HYPERBMS_PYTHON_SOURCES analysis.cpp codec.cpp device.cpp files.cpp module.cpp receiver.cpp)
list(TRANSFORM HYPERBMS_PYTHON_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/host/python/)

function(hyperbms_add_python_module name)
  nanobind_add_module(${name} NB_SUPPRESS_WARNINGS ${HYPERBMS_PYTHON_SOURCES})
  set_target_properties(${name} PROPERTIES OUTPUT_NAME _core UNITY_BUILD ${HYPERBMS_UNITY})
endfunction()
