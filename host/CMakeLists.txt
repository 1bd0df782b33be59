find_package(nlohmann_json 3 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.cpp terms/*.cpp algorithms/*.cpp imaging/*.cpp recipes/*.cpp)
add_library(proxsplit SHARED ${sources})
add_library(proxsplit::proxsplit ALIAS proxsplit)
target_compile_features(proxsplit PUBLIC cxx_std_20)
target_compile_definitions(proxsplit PRIVATE PROXSPLIT_VERSION="${PROJECT_VERSION}")
target_include_directories(proxsplit PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# For code inside the project that reaches past the public headers.
add_library(proxsplit_internal INTERFACE)
target_include_directories(proxsplit_internal INTERFACE .)
target_link_libraries(proxsplit_internal INTERFACE proxsplit_kernel_headers)

target_link_libraries(proxsplit PRIVATE proxsplit_internal proxsplit_cpu nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
set_target_properties(proxsplit PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 20)
file(GLOB weights imaging/networks/*.bin)
set_source_files_properties(imaging/networks/weights.cpp PROPERTIES OBJECT_DEPENDS "${weights}" SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS PROXSPLIT_NETWORKS="${CMAKE_CURRENT_SOURCE_DIR}/imaging/networks")
# The JSON library takes long to optimise, and reads a few kilobytes once.
set_source_files_properties(recipes/json.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
if(PROXSPLIT_HAS_CUDA)
  add_dependencies(proxsplit proxsplit_cuda)
endif()

if(PROXSPLIT_IO)
  add_subdirectory(io)
endif()
