add_library(proxsplit_kernel_headers INTERFACE)
target_include_directories(proxsplit_kernel_headers INTERFACE . ${PROJECT_SOURCE_DIR}/host/include)
target_link_libraries(proxsplit_kernel_headers INTERFACE proxsplit_warnings)

add_library(proxsplit_cpu STATIC cpu/cpu_backend.cpp cpu/fourier.cpp cpu/heap.cpp cpu/line_fft.cpp cpu/memory.cpp
                                 cpu/scalar_rows.cpp cpu/thread_pool.cpp cpu/wavefront.cpp cpu/winograd_filters.cpp)
target_compile_options(proxsplit_cpu PRIVATE -fno-math-errno -fno-trapping-math)
set_target_properties(proxsplit_cpu PROPERTIES UNITY_BUILD ON)
target_link_libraries(proxsplit_cpu PUBLIC proxsplit_kernel_headers PRIVATE Threads::Threads)

# The kernels of one instruction set. Optimised in every build type: unoptimised they are unusable, and would leave
# out-of-line copies of standard functions for the linker to mix up between instruction sets.
function(proxsplit_add_rows name)
  add_library(proxsplit_rows_${name} OBJECT cpu/rows.cpp cpu/fft_functions.cpp cpu/convolution.cpp cpu/shortcuts.cpp)
  target_link_libraries(proxsplit_rows_${name} PRIVATE proxsplit_kernel_headers)
  target_compile_definitions(proxsplit_rows_${name} PRIVATE PROXSPLIT_ROWS=${name}_rows PROXSPLIT_FFT=${name}_fft
                                                            PROXSPLIT_CONVOLVE=${name}_convolve
                                                            PROXSPLIT_SHORTCUTS=${name}_shortcuts)
  target_compile_options(proxsplit_rows_${name} PRIVATE ${PROXSPLIT_KERNEL_OPTIMIZATION} -fno-math-errno
                                                        -fno-trapping-math -ffp-contract=fast ${ARGN})
  target_sources(proxsplit_cpu PRIVATE $<TARGET_OBJECTS:proxsplit_rows_${name}>)
endfunction()

# Checks of pointers and scopes keep the lanes out of registers, which makes these five times as slow to build and run.
if(PROXSPLIT_SANITIZE)
  set_source_files_properties(cpu/rows.cpp cpu/fft_functions.cpp cpu/convolution.cpp PROPERTIES COMPILE_OPTIONS
    "-fno-sanitize-address-use-after-scope;-fno-sanitize=alignment,pointer-overflow")
endif()

proxsplit_add_rows(portable)
# Double precision is for checking results, so it does not get the wider registers, each of which takes long to build.
target_compile_definitions(proxsplit_rows_portable PRIVATE PROXSPLIT_DOUBLE)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND PROXSPLIT_SIMD)
  proxsplit_add_rows(avx2 -mavx2 -mfma)
  proxsplit_add_rows(avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma -mprefer-vector-width=512)
  target_compile_definitions(proxsplit_cpu PRIVATE PROXSPLIT_X86)
endif()

if(PROXSPLIT_HAS_CUDA)
  add_library(proxsplit_cuda MODULE cuda/cuda_backend.cu cuda/device_scope.cu cuda/steps.cu)
  target_include_directories(proxsplit_cuda PRIVATE . ${PROJECT_SOURCE_DIR}/host/include)
  target_link_libraries(proxsplit_cuda PRIVATE CUDA::cufft ${CMAKE_DL_LIBS})
  target_compile_definitions(proxsplit_cuda PRIVATE CCCL_DISABLE_NVTX)
  proxsplit_configure_cuda(proxsplit_cuda)
  set_target_properties(proxsplit_cuda PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS proxsplit_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT runtime)
endif()
