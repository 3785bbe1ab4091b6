foreach(target spec frame text array looks protected_file backends)
  add_executable(fuzz_${target} ${target}.cpp)
  target_link_libraries(fuzz_${target} PRIVATE hyperbms_streams)
  target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
endforeach()

# Tracing every comparison of integers takes over a third of the time. Those of strings are still traced.
target_compile_options(hyperbms_settings INTERFACE -fno-sanitize-coverage=trace-cmp)
