add_executable(hyperbms_tests
  support/words.cpp
  buffer_test.cpp
  decode_test.cpp
  erasure_test.cpp
  footprint_test.cpp)
target_link_libraries(hyperbms_tests PRIVATE hyperbms_internal GTest::gtest_main GTest::gmock)
# Optimising the tests themselves costs more time than it saves.
target_compile_options(hyperbms_tests PRIVATE -O1)
target_compile_definitions(hyperbms_tests PRIVATE HYPERBMS_TEST_DIR="${CMAKE_CURRENT_SOURCE_DIR}")

include(GoogleTest)
gtest_discover_tests(hyperbms_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
