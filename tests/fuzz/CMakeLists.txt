foreach(name npy psf_text specifications stack_metadata)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE proxsplit::io proxsplit_internal -fsanitize=fuzzer)
endforeach()
