add_library(fuzz_replay STATIC EXCLUDE_FROM_ALL replay.cpp)
foreach(name boxes metadata netpbm npy psf_text recipe ser specifications stack_metadata)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE proxsplit::io proxsplit_internal)
  if(PROXSPLIT_FUZZERS)
    target_link_libraries(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(fuzz_${name} PRIVATE fuzz_replay)
    add_test(NAME seeds_${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.seeds)
  endif()
endforeach()

# The parsers reach no kernel, and Clang takes minutes to instrument them.
if(PROXSPLIT_FUZZERS)
  set_source_files_properties(${PROJECT_SOURCE_DIR}/kernels/cpu/rows.cpp TARGET_DIRECTORY proxsplit_rows_portable
                              PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")
endif()
