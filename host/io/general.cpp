// The formats that OpenCV handles. It takes longer to load than a picture takes to restore, so it is a plug-in.
#include "core/plugin.hpp"
#include "io/codecs.hpp"
#include "io/exif.hpp"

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

Raster read_general(const InputFile& file, Format format, const ReadOptions& options) {
  expect(file.size() <= INT32_MAX, "the file is beyond this format's limit of 2 GB");
  const std::string bytes = file.head(file.size());
  Metadata metadata;
  if (format == Format::webp) read_webp_metadata(bytes, metadata);
  Raster raster;
  opencv().decode(bytes, [&](ConstView picture) {
    raster = picture_raster(picture.type, picture.shape.width, picture.shape.height, picture.shape.channels, options);
    for (Index y = 0; y < picture.shape.height; ++y) get_row(picture, y, raster.origin + y * raster.stride('Y'));
  });
  if (format == Format::exr && raster.alpha != Alpha::none) raster.alpha = Alpha::premultiplied;
  raster.metadata = metadata;
  return raster;
}

void write_general(const OutputFile& file, Format format, const Raster& raster) {
  const View source = raster.plane(0);
  std::vector<char> samples(source.shape.height * row_bytes(source));
  for (Index y = 0; y < source.shape.height; ++y) get_row(source, y, &samples[y * row_bytes(source)]);
  const std::map<Format, const char*> extensions{{Format::webp, ".webp"},
                                                 {Format::bmp, ".bmp"},
                                                 {Format::pnm, ".pnm"},
                                                 {Format::pfm, ".pfm"},
                                                 {Format::exr, ".exr"}};
  const std::string bytes =
      opencv().encode(extensions.at(format), dense_view(static_cast<void*>(samples.data()), source.type, source.shape));
  file.write(format == Format::webp ? with_webp_metadata(bytes, raster.metadata) : bytes);
}

}  // namespace proxsplit::io
