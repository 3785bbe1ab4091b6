include(${PROJECT_SOURCE_DIR}/cmake/python.cmake)

hyperbms_add_python_module(_core)
target_link_libraries(_core PRIVATE hyperbms_internal)

# The module's types, for mypy and for editors, are read from the module itself.
set(folder $<TARGET_FILE_DIR:_core>)
add_custom_command(TARGET _core POST_BUILD VERBATIM COMMAND
  ${Python_EXECUTABLE} -m nanobind.stubgen -q -m _core -i ${folder} -o ${folder}/_core.pyi)

install(TARGETS _core LIBRARY DESTINATION hyperbms COMPONENT python EXCLUDE_FROM_ALL)
install(FILES ${folder}/_core.pyi DESTINATION hyperbms COMPONENT python EXCLUDE_FROM_ALL)
