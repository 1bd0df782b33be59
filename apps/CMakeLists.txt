find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

add_library(proxsplit_plot STATIC common/plot.cpp)
target_include_directories(proxsplit_plot PUBLIC .)
target_link_libraries(proxsplit_plot PUBLIC proxsplit_warnings)

add_library(proxsplit_cli STATIC common/arguments.cpp common/batch.cpp common/console.cpp common/jobs.cpp
                                 common/psf_source.cpp common/quality.cpp common/report.cpp)
target_link_libraries(proxsplit_cli PUBLIC proxsplit::io proxsplit_internal proxsplit_plot
                                    PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
set_target_properties(proxsplit_cli PROPERTIES UNITY_BUILD ON)
# The parser is large and runs once.
set_source_files_properties(common/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)

foreach(command tvdeblur inpaint)
  add_executable(${command} ${command}.cpp)
  target_link_libraries(${command} PRIVATE proxsplit_cli)
endforeach()
