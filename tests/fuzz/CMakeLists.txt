foreach(name npy psf_text specifications stack_metadata)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE proxsplit::io proxsplit_internal -fsanitize=fuzzer)
endforeach()

# The parsers reach no kernel, and Clang takes minutes to instrument them.
set_source_files_properties(${PROJECT_SOURCE_DIR}/kernels/cpu/rows.cpp TARGET_DIRECTORY proxsplit_rows_portable
                            PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")
