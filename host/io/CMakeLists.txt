find_package(PkgConfig REQUIRED)
pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET GLOBAL ${PROXSPLIT_IO_PACKAGES})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX /io/plugins/)
add_library(proxsplit_io SHARED ${sources})
target_link_libraries(proxsplit_io PUBLIC proxsplit PRIVATE proxsplit_internal PkgConfig::CODECS
                                                            nlohmann_json::nlohmann_json)
set_target_properties(proxsplit_io PROPERTIES EXPORT_NAME io UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)

# Nothing links the plug-ins, so this is what has them built for whoever uses the library.
add_library(proxsplit_codecs INTERFACE)
add_library(proxsplit::io ALIAS proxsplit_codecs)
target_link_libraries(proxsplit_codecs INTERFACE proxsplit_io)
function(proxsplit_add_codec name)
  file(GLOB sources CONFIGURE_DEPENDS plugins/${name}/*.cpp)
  add_library(proxsplit_${name} MODULE ${sources})
  target_link_libraries(proxsplit_${name} PRIVATE proxsplit_io proxsplit_internal ${ARGN})
  set_target_properties(proxsplit_${name} PROPERTIES UNITY_BUILD ON)
  add_dependencies(proxsplit_codecs proxsplit_${name})
  install(TARGETS proxsplit_${name} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT runtime)
endfunction()

# Debian's libtiff links JBIG-KIT, which is under the GPL.
pkg_check_modules(TIFF REQUIRED IMPORTED_TARGET GLOBAL libtiff-4>=4.5)
proxsplit_add_codec(tiff PkgConfig::TIFF)

# Debian ships OpenCV's CMake package only with all of its modules.
find_path(OPENCV_HEADERS opencv2/imgcodecs.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGCODECS opencv_imgcodecs REQUIRED)
proxsplit_add_codec(opencv ${OPENCV_IMGCODECS} ${OPENCV_CORE})
target_include_directories(proxsplit_opencv SYSTEM PRIVATE ${OPENCV_HEADERS})

find_library(OPENCV_VIDEOIO opencv_videoio)
if(OPENCV_VIDEOIO AND video IN_LIST PROXSPLIT_CODECS)
  proxsplit_add_codec(video ${OPENCV_VIDEOIO} ${OPENCV_CORE})
  target_include_directories(proxsplit_video SYSTEM PRIVATE ${OPENCV_HEADERS})
  set_property(GLOBAL APPEND PROPERTY PROXSPLIT_OPTIONAL_LIBRARIES ${OPENCV_VIDEOIO})
endif()

set(packages_fits cfitsio zlib)
set(packages_heif libheif>=1.12)
set(packages_raw libraw_r>=0.20)
foreach(name IN LISTS PROXSPLIT_CODECS)
  if(name STREQUAL video)
    continue()
  endif()
  pkg_check_modules(CODEC_${name} QUIET ${packages_${name}})
  if(CODEC_${name}_FOUND)
    # LibRaw's own flags would bring in OpenMP.
    proxsplit_add_codec(${name} ${CODEC_${name}_LINK_LIBRARIES})
    target_include_directories(proxsplit_${name} SYSTEM PRIVATE ${CODEC_${name}_INCLUDE_DIRS})
    set_property(GLOBAL APPEND PROPERTY PROXSPLIT_OPTIONAL_LIBRARIES ${CODEC_${name}_LINK_LIBRARIES})
  else()
    message(STATUS "proxsplit: no ${name} plug-in, for lack of ${packages_${name}}")
  endif()
endforeach()
