add_executable(hyperbms_cli
  corrupt.cpp
  data_file.cpp
  decode.cpp
  decoding.cpp
  design.cpp
  dump_flags.cpp
  encode.cpp
  encode_into.cpp
  erasure_masks.cpp
  extract.cpp
  frame_info.cpp
  identify.cpp
  info.cpp
  item_feed.cpp
  item_files.cpp
  key_file.cpp
  main.cpp
  manual.cpp
  options.cpp
  outcomes.cpp
  progress.cpp
  protect.cpp
  records.cpp
  relay.cpp
  report.cpp
  scrub.cpp
  simulate.cpp
  stream_advice.cpp
  stream_feed.cpp
  trace.cpp)
target_link_libraries(hyperbms_cli PRIVATE hyperbms_streams CLI11::CLI11 nlohmann_json::nlohmann_json)
# The work happens in the library; optimising the argument parser only slows the build.
target_compile_options(hyperbms_cli PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(hyperbms_cli PROPERTIES OUTPUT_NAME hyperbms UNITY_BUILD ${HYPERBMS_UNITY}
                                              UNITY_BUILD_BATCH_SIZE 0)
# To Ninja the target hyperbms is this program's file, and should give the library as well.
add_dependencies(hyperbms_cli hyperbms)
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(TARGET hyperbms_cli POST_BUILD
    COMMAND hyperbms_cli --write-manual ${PROJECT_BINARY_DIR} VERBATIM)
endif()
