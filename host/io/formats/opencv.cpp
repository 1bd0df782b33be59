// The formats that need nothing beyond OpenCV's codecs.
#include "io/formats/opencv.hpp"

#include "core/plugin.hpp"

namespace proxsplit::io {
namespace {

const OpenCvPlugin& opencv() {
  try {
    static const void* plugin = detail::load_plugin("libproxsplit_opencv.so", "proxsplit_opencv_plugin");
    return *static_cast<const OpenCvPlugin*>(plugin);
  } catch (const Error& error) {
    throw FileError(text("this format needs OpenCV: ", error.what()));
  }
}

}  // namespace

std::string whole_file(const InputFile& file) {
  expect(file.size() <= INT32_MAX, "the file is beyond this format's limit of 2 GB");
  return file.head(file.size());
}

Raster decode_with_opencv(const std::string& bytes, const ReadOptions& options) {
  Raster raster;
  opencv().decode(bytes, [&](ConstView picture) {
    raster = picture_raster(picture.type, picture.shape.width, picture.shape.height, picture.shape.channels, options);
    for (Index y = 0; y < picture.shape.height; ++y) get_row(picture, y, raster.origin + y * raster.stride('Y'));
  });
  return raster;
}

std::string encode_with_opencv(const char* extension, const Raster& raster) {
  const View source = raster.plane(0);
  std::vector<char> samples(source.shape.height * row_bytes(source));
  for (Index y = 0; y < source.shape.height; ++y) get_row(source, y, &samples[y * row_bytes(source)]);
  return opencv().encode(extension, dense_view(static_cast<void*>(samples.data()), source.type, source.shape));
}

Raster read_with_opencv(const InputFile& file, const ReadOptions& options, Notes& /*notes*/) {
  return decode_with_opencv(whole_file(file), options);
}

Raster read_exr(const InputFile& file, const ReadOptions& options, Notes& notes) {
  Raster raster = read_with_opencv(file, options, notes);
  if (raster.alpha != Alpha::none) raster.alpha = Alpha::premultiplied;
  return raster;
}

void write_exr(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".exr", raster));
}
void write_bmp(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".bmp", raster));
}
void write_pnm(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".pnm", raster));
}
void write_pfm(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".pfm", raster));
}

}  // namespace proxsplit::io
