# A plain C++ project that takes proxsplit in as source, with the tests that reach its vector code.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)
add_subdirectory(../.. proxsplit)
add_executable(lasso ../../docs/examples/lasso.cpp)
target_link_libraries(lasso proxsplit::proxsplit)

find_package(GTest REQUIRED)
add_executable(kernel_tests ../support/support.cpp ../terms/fourier_test.cpp ../imaging/real_data_test.cpp
                            ../imaging/solvers/fused_test.cpp ../imaging/solvers/short_schedule_test.cpp)
target_include_directories(kernel_tests PRIVATE ..)
target_compile_definitions(kernel_tests PRIVATE PROXSPLIT_OPTIMA="${CMAKE_CURRENT_SOURCE_DIR}/../support/optima.txt")
target_link_libraries(kernel_tests proxsplit proxsplit_internal GTest::gtest_main)
set_target_properties(kernel_tests PROPERTIES UNITY_BUILD ON)
