# A plain C++ project that takes proxsplit in as source.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)
add_subdirectory(../../.. proxsplit)
add_executable(lasso ../../../docs/examples/lasso.cpp)
target_link_libraries(lasso proxsplit::proxsplit)
