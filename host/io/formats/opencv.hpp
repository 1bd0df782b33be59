// OpenCV takes longer to load than a picture takes to restore, so it is a plug-in.
#pragma once

#include "io/formats/codecs.hpp"

namespace proxsplit::io {

/// What the plug-in exports, as `proxsplit_opencv_plugin`. Samples are dense, in RGB(A) order.
struct OpenCvPlugin {
  void (*decode)(const std::string& bytes, const std::function<void(ConstView)>& take);
  std::string (*encode)(const char* extension, View picture);
};

Raster decode_with_opencv(const std::string& bytes, const ReadOptions& options);
std::string encode_with_opencv(const char* extension, const Raster& raster);

}  // namespace proxsplit::io
