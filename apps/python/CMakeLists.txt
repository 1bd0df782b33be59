find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS module.cpp imaging_bindings.cpp algorithm_bindings.cpp
                    cuda_arrays.cpp merge_bindings.cpp recipe_bindings.cpp)
target_link_libraries(_core PRIVATE proxsplit proxsplit_internal)
set_target_properties(_core PROPERTIES UNITY_BUILD ON LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/proxsplit)

# The build tree holds a package that can be imported, for the tests and the benchmarks.
file(GLOB package CONFIGURE_DEPENDS proxsplit/*.py proxsplit/*.pyi proxsplit/*.yaml proxsplit/py.typed)
foreach(file ${package})
  get_filename_component(name ${file} NAME)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/proxsplit)
  file(CREATE_LINK ${file} ${PROJECT_BINARY_DIR}/python/proxsplit/${name} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT runtime)
endif()
