#include "io/formats/opencv.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {

Raster read_webp(const InputFile& file, const ReadOptions& options, Notes& /*notes*/) {
  const std::string bytes = whole_file(file);
  Metadata metadata;
  read_webp_metadata(bytes, metadata);
  Raster raster = decode_with_opencv(bytes, options);
  raster.metadata = metadata;
  return raster;
}

void write_webp(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(with_webp_metadata(encode_with_opencv(".webp", raster), raster.metadata));
}

}  // namespace proxsplit::io
