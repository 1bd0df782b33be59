find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

add_library(proxsplit_plot STATIC common/plot.cpp)
target_compile_options(proxsplit_plot PRIVATE -O0)
target_include_directories(proxsplit_plot PUBLIC .)
target_link_libraries(proxsplit_plot PUBLIC proxsplit_warnings)

file(GLOB sources CONFIGURE_DEPENDS common/*.cpp)
list(FILTER sources EXCLUDE REGEX plot.cpp)
add_library(proxsplit_cli STATIC ${sources})
target_link_libraries(proxsplit_cli PUBLIC proxsplit::io proxsplit_internal proxsplit_plot
                                    PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
set_target_properties(proxsplit_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Only these touch every pixel. The parsers and reports are large, and run once.
target_compile_options(proxsplit_cli PRIVATE -O0)
set_source_files_properties(common/comparison.cpp common/cut_out.cpp common/mosaic.cpp common/quality.cpp PROPERTIES COMPILE_OPTIONS -O2)

foreach(command tvdeblur inpaint)
  add_executable(${command} ${command}.cpp)
  target_compile_options(${command} PRIVATE -O0)
  target_link_libraries(${command} PRIVATE proxsplit_cli)
endforeach()

# The commands write their own manual pages and completions. Shells and man look for those beside the PATH.
set(shared ${CMAKE_INSTALL_DATAROOTDIR})
if(SKBUILD)
  set(shared ${SKBUILD_DATA_DIR}/share)
endif()
set(for_zsh site-functions)
if(CMAKE_INSTALL_PREFIX STREQUAL /usr) # Debian's zsh has only this one there
  set(for_zsh vendor-completions)
endif()
set(places man/man1/@.1 bash-completion/completions/@ zsh/${for_zsh}/_@ fish/vendor_completions.d/@.fish)
set(kinds man bash zsh fish)
foreach(command tvdeblur inpaint)
  foreach(kind place IN ZIP_LISTS kinds places)
    if(CMAKE_CROSSCOMPILING OR PROXSPLIT_FUZZERS)
      break()
    endif()
    string(REPLACE @ ${command} place ${place})
    get_filename_component(folder ${place} DIRECTORY)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/${folder})
    add_custom_command(TARGET ${command} POST_BUILD
                       COMMAND ${command} --generate ${kind} > ${PROJECT_BINARY_DIR}/share/${place})
    install(FILES ${PROJECT_BINARY_DIR}/share/${place} DESTINATION ${shared}/${folder} COMPONENT runtime OPTIONAL)
  endforeach()
endforeach()
