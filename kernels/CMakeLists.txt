hyperbms_add_objects(hyperbms_gpu
  launch/derived_encoder.cpp launch/device_blocks.cpp launch/device_chase.cpp
  launch/device_decoder.cpp launch/device_encoder.cpp launch/device_slicer.cpp launch/device_stripes.cpp
  launch/lookup_tables.cpp launch/mover.cpp launch/product_tables.cpp launch/self_check.cpp launch/wiring.cpp
  staging/backends.cpp staging/gpu_encoder.cpp staging/gpu_engine.cpp staging/staging_buffer.cpp)
hyperbms_unite(hyperbms_gpu 0)

if(HYPERBMS_HAS_CUDA)
  hyperbms_add_objects(hyperbms_cuda launch/cuda_device.cu)
  target_link_libraries(hyperbms_cuda PRIVATE CUDA::cudart_static)
  # ptxas warns of any spill or local array, and with HYPERBMS_WERROR that fails the build.
  target_compile_options(hyperbms_cuda PRIVATE
    --expt-relaxed-constexpr --threads=0 -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
    $<$<BOOL:${HYPERBMS_WERROR}>:-Werror=all-warnings>)
  # The machine code of three architectures is mostly alike, and shrinks to a fraction.
  target_compile_options(hyperbms_cuda PRIVATE -Xfatbin=-compress-all)
  # A call has at most 2^30 words, so Thrust need not compile its scan for more.
  target_compile_definitions(hyperbms_cuda PRIVATE THRUST_FORCE_32_BIT_OFFSET_TYPE)
  # The tests run the very PTX that the library's machine code is made from.
  if(HYPERBMS_TESTS)
    file(MAKE_DIRECTORY ${HYPERBMS_PTX_FOLDER})
    file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ptx-folder ${HYPERBMS_PTX_FOLDER})
    target_compile_options(hyperbms_cuda PRIVATE --keep --keep-dir=${HYPERBMS_PTX_FOLDER})
  endif()
  target_compile_definitions(hyperbms_gpu PRIVATE HYPERBMS_HAS_CUDA)
endif()
if(NOT HYPERBMS_HAS_CUDA OR HYPERBMS_LINT)
  target_sources(hyperbms_gpu PRIVATE launch/no_cuda_device.cpp)
endif()

if(HYPERBMS_HAS_CUDA_ON_HOST)
  hyperbms_add_objects(hyperbms_cuda_on_host launch/host_device.cpp)
  target_include_directories(hyperbms_cuda_on_host SYSTEM PRIVATE ${HYPERBMS_THRUST_DIR})
  target_compile_definitions(hyperbms_cuda_on_host PRIVATE
    THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
  target_compile_options(hyperbms_cuda_on_host PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  target_compile_definitions(hyperbms_gpu PRIVATE HYPERBMS_HAS_CUDA_ON_HOST)
endif()
