# The architectures to build for: the usual ones, and those of the GPUs that are present. Without
# machine code of its own, a newer GPU waits for the driver to compile the PTX, or fails if that
# driver is older than the toolkit.
function(hyperbms_cuda_architectures result nvcc)
  set(architectures 75-real 80-real 90) # the last also keeps its PTX
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
    OUTPUT_VARIABLE present ERROR_QUIET TIMEOUT 20)
  execute_process(COMMAND ${nvcc} --list-gpu-code OUTPUT_VARIABLE known ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]" present "${present}")
  string(REGEX MATCHALL "sm_[0-9]+" known "${known}")
  foreach(capability IN LISTS present)
    string(REPLACE "." "" number ${capability})
    if(number GREATER 75 AND NOT number EQUAL 90 AND sm_${number} IN_LIST known)
      list(APPEND architectures ${number}-real)
    endif()
  endforeach()
  list(REMOVE_DUPLICATES architectures)
  set(${result} ${architectures} PARENT_SCOPE)
endfunction()
