find_package(benchmark REQUIRED)

foreach(name algorithms kernels limits relaxation)
  add_executable(bench_${name} ${name}.cpp)
  target_compile_definitions(bench_${name} PRIVATE PROXSPLIT_DATA="${PROJECT_SOURCE_DIR}/data")
  target_link_libraries(bench_${name} PRIVATE proxsplit::io proxsplit_internal proxsplit_plot Threads::Threads)
endforeach()
target_link_libraries(bench_kernels PRIVATE benchmark::benchmark)
