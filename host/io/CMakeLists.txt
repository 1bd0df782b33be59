find_package(PkgConfig REQUIRED)
pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET GLOBAL libpng libjpeg libtiff-4>=4.5 exiv2 lcms2 pugixml)
find_package(nlohmann_json 3 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX opencv_plugin)
add_library(proxsplit_io SHARED ${sources})
add_library(proxsplit::io ALIAS proxsplit_io)
target_link_libraries(proxsplit_io PUBLIC proxsplit PRIVATE proxsplit_internal PkgConfig::CODECS
                                                            nlohmann_json::nlohmann_json)
set_target_properties(proxsplit_io PROPERTIES EXPORT_NAME io UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)

# Debian ships OpenCV's CMake package only with all of its modules.
find_path(OPENCV_HEADERS opencv2/imgcodecs.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGCODECS opencv_imgcodecs REQUIRED)
add_library(proxsplit_opencv MODULE formats/opencv_plugin.cpp)
target_include_directories(proxsplit_opencv SYSTEM PRIVATE ${OPENCV_HEADERS})
target_link_libraries(proxsplit_opencv PRIVATE proxsplit proxsplit_internal ${OPENCV_IMGCODECS} ${OPENCV_CORE})
add_dependencies(proxsplit_io proxsplit_opencv)
