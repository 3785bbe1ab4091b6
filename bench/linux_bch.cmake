# Linux's lib/bch.c is under the GPL, so it is taken from Debian's linux-source package at build
# time (scripts/bench does that) and goes into the benchmark alone. Its fastest build fixes m and t
# when compiling, so there is one copy for each pair, with its symbols renamed.
set(HYPERBMS_LINUX_SOURCE "" CACHE PATH "A folder with Linux's lib/bch.c and include/linux/bch.h")
if(NOT EXISTS ${HYPERBMS_LINUX_SOURCE}/lib/bch.c)
  message(FATAL_ERROR "The benchmarks need HYPERBMS_LINUX_SOURCE; scripts/bench sets it up")
endif()
enable_language(C)

set(stand_ins ${CMAKE_CURRENT_BINARY_DIR}/stand_ins)
foreach(header linux/bitops linux/bitrev linux/errno linux/init linux/kernel linux/module linux/slab
               linux/types asm/byteorder)
  file(CONFIGURE OUTPUT ${stand_ins}/${header}.h
       CONTENT "#include \"${CMAKE_CURRENT_SOURCE_DIR}/kernel_stand_ins.h\"\n")
endforeach()
# The C library reaches its own error numbers through this header too.
file(CONFIGURE OUTPUT ${stand_ins}/linux/errno.h CONTENT "#include <asm/errno.h>\n")

function(add_linux_bch target m t)
  set(name linux_bch_${m}_${t})
  add_library(${name} OBJECT ${HYPERBMS_LINUX_SOURCE}/lib/bch.c)
  target_include_directories(${name} PRIVATE ${stand_ins} ${HYPERBMS_LINUX_SOURCE}/include)
  target_compile_options(${name} PRIVATE -O3 -march=native -w)
  target_compile_definitions(${name} PRIVATE
    CONFIG_BCH_CONST_PARAMS CONFIG_BCH_CONST_M=${m} CONFIG_BCH_CONST_T=${t})
  foreach(function init free encode decode)
    target_compile_definitions(${name} PRIVATE bch_${function}=bch_${function}_${m}_${t})
  endforeach()
  target_link_libraries(${target} PRIVATE ${name})
endfunction()
