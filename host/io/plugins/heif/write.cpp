#include "io/metadata/tone_curve.hpp"
#include "io/plugins/heif/heif.hpp"

namespace proxsplit::io {
namespace {

void check_writing(heif_error error) {
  expect(error.code == heif_error_Ok, "libheif cannot write it: ", error.message);
}

HeifOwned<heif_image> heif_image_of(const Raster& raster) {
  const View plane = raster.plane(0);
  const auto width = static_cast<int>(plane.shape.width);
  const auto height = static_cast<int>(plane.shape.height);
  const bool grey = plane.shape.channels == 1;
  const heif_chroma colours = plane.shape.channels == 4 ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB;
  const heif_channel channel = grey ? heif_channel_Y : heif_channel_interleaved;
  heif_image* made = nullptr;
  check_writing(heif_image_create(width, height, grey ? heif_colorspace_monochrome : heif_colorspace_RGB,
                                  grey ? heif_chroma_monochrome : colours, &made));
  HeifOwned<heif_image> image(made, heif_image_release);
  check_writing(heif_image_add_plane(made, channel, width, height, 8));
  int stride = 0;
  std::uint8_t* rows = heif_image_get_plane(made, channel, &stride);
  for (Index y = 0; y < height; ++y) get_row(plane, y, rows + y * stride);
  Metadata metadata = raster.metadata;
  state_colours_by_profile(metadata, raster.colours);
  if (!metadata.icc.empty())
    check_writing(heif_image_set_raw_color_profile(made, "prof", metadata.icc.data(), metadata.icc.size()));
  return image;
}

}  // namespace

void write_avif_file(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  const Metadata& metadata = raster.metadata;
  const HeifContext context(heif_context_alloc(), heif_context_free);
  heif_encoder* encoder = nullptr;
  expect(heif_context_get_encoder_for_format(context.get(), heif_compression_AV1, &encoder).code == heif_error_Ok,
         "this build of libheif has no AV1 encoder; on Ubuntu, install libheif-plugin-aomenc");
  const std::unique_ptr<heif_encoder, decltype(&heif_encoder_release)> held(encoder, heif_encoder_release);
  check_writing(heif_encoder_set_lossy_quality(encoder, metadata.quality.value_or(90)));
  heif_encoder_set_parameter(encoder, "chroma", "444");  // not all encoders know these two
  heif_encoder_set_parameter(encoder, "speed", "7");
  heif_image_handle* picture = nullptr;
  check_writing(heif_context_encode_image(context.get(), heif_image_of(raster).get(), encoder, nullptr, &picture));
  const HeifOwned<heif_image_handle> encoded(picture, heif_image_handle_release);
  for (const auto& [block, add] : {std::pair(&metadata.exif, &heif_context_add_exif_metadata),
                                   std::pair(&metadata.xmp, &heif_context_add_XMP_metadata)}) {
    if (!block->empty()) check_writing(add(context.get(), picture, block->data(), static_cast<int>(block->size())));
  }
  std::string bytes;
  heif_writer writer{1, [](heif_context* /*context*/, const void* data, std::size_t size, void* to) {
                       static_cast<std::string*>(to)->append(static_cast<const char*>(data), size);
                       return heif_error{heif_error_Ok, heif_suberror_Unspecified, ""};
                     }};
  check_writing(heif_context_write(context.get(), &writer, &bytes));
  file.write(bytes);
}

}  // namespace proxsplit::io

extern "C" const proxsplit::io::CodecPlugin proxsplit_codec{proxsplit::io::read_heif_file,
                                                            proxsplit::io::write_avif_file};
