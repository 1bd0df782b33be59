// HEIC and AVIF, through libheif.
#include <libheif/heif.h>

#include "io/formats/codecs.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {
namespace {

void check(heif_error error) {
  expect(error.subcode != heif_suberror_Security_limit_exceeded, "the image is too large: ", error.message);
  expect(error.code != heif_error_Unsupported_feature, "this build of libheif cannot decode it: ", error.message);
  expect(error.code == heif_error_Ok, "damaged or truncated HEIF data: ", error.message);
}

void read_blocks(const heif_image_handle* picture, Metadata& metadata) {
  std::vector<heif_item_id> blocks(heif_image_handle_get_number_of_metadata_blocks(picture, nullptr));
  heif_image_handle_get_list_of_metadata_block_IDs(picture, nullptr, blocks.data(), static_cast<int>(blocks.size()));
  for (const heif_item_id block : blocks) {
    std::string bytes(heif_image_handle_get_metadata_size(picture, block), '\0');
    check(heif_image_handle_get_metadata(picture, block, bytes.data()));
    if (heif_image_handle_get_metadata_type(picture, block) == std::string_view("Exif")) {
      using namespace std::string_view_literals;
      const std::size_t header = std::min(bytes.find("II*\0"sv), bytes.find("MM\0*"sv));
      if (header != std::string::npos) metadata.exif = bytes.substr(header);
    } else if (heif_image_handle_get_metadata_content_type(picture, block) == std::string_view("application/rdf+xml")) {
      metadata.xmp = bytes;
    }
  }
  reset_orientation(metadata);  // the file's own boxes say how it is turned, and libheif has done that
  take_resolution_from_exif(metadata);
}

void read_colours(const heif_image_handle* picture, Metadata& metadata) {
  metadata.icc.resize(heif_image_handle_get_raw_color_profile_size(picture));
  if (!metadata.icc.empty()) return check(heif_image_handle_get_raw_color_profile(picture, metadata.icc.data()));
  heif_color_profile_nclx* codes = nullptr;
  if (heif_image_handle_get_nclx_color_profile(picture, &codes).code != heif_error_Ok) return;
  if (codes->transfer_characteristics != heif_transfer_characteristic_unspecified) {
    const bool stated = codes->color_primaries != heif_color_primaries_unspecified;
    metadata.colour_codes = {stated ? static_cast<int>(codes->color_primaries) : 1, codes->transfer_characteristics};
  }
  heif_nclx_color_profile_free(codes);
}

Raster read_heif_file(const InputFile& file, const ReadOptions& options, Notes& notes) {
  const std::string bytes = whole_file(file);
  for (const char* brand : {"avis", "msf1", "hevc"})
    expect(bytes.compare(8, 4, brand) != 0, "animated HEIF and AVIF are not supported");
  const std::unique_ptr<heif_context, decltype(&heif_context_free)> context(heif_context_alloc(), heif_context_free);
  check(heif_context_read_from_memory_without_copy(context.get(), bytes.data(), bytes.size(), nullptr));
  heif_image_handle* picture = nullptr;
  check(heif_context_get_primary_image_handle(context.get(), &picture));
  const std::unique_ptr<heif_image_handle, decltype(&heif_image_handle_release)> held(picture,
                                                                                      heif_image_handle_release);
  const bool deep = heif_image_handle_get_luma_bits_per_pixel(picture) > 8;
  const bool alpha = heif_image_handle_has_alpha_channel(picture) != 0;
  const auto raster_of = [&](Index width, Index height) {
    return picture_raster(deep ? SampleType::uint16 : SampleType::uint8, width, height, alpha ? 4 : 3, options);
  };
  raster_of(heif_image_handle_get_width(picture), heif_image_handle_get_height(picture));  // refuses before decoding

  constexpr std::array layouts{heif_chroma_interleaved_RGB, heif_chroma_interleaved_RGBA,
                               heif_chroma_interleaved_RRGGBB_LE, heif_chroma_interleaved_RRGGBBAA_LE};
  heif_image* image = nullptr;
  check(heif_decode_image(picture, &image, heif_colorspace_RGB, layouts.at((deep ? 2 : 0) + (alpha ? 1 : 0)), nullptr));
  const std::unique_ptr<heif_image, decltype(&heif_image_release)> decoded(image, heif_image_release);
  constexpr heif_channel all = heif_channel_interleaved;
  Raster raster = raster_of(heif_image_get_width(image, all), heif_image_get_height(image, all));
  if (alpha && heif_image_handle_is_premultiplied_alpha(picture) != 0) raster.alpha = Alpha::premultiplied;
  int stride = 0;
  ConstView source = raster.plane(0);
  source.data = heif_image_get_plane_readonly(image, all, &stride);
  source.strides[1] = stride;
  const double factor = full_scale(raster.type) / (std::ldexp(1, heif_image_get_bits_per_pixel_range(image, all)) - 1);
  std::vector<double> row;
  for (Index y = 0; y < source.shape.height; ++y) {
    get_numbers(source, y, row);
    for (double& sample : row) sample *= factor;
    put_numbers(raster.plane(0), y, row);
    raster.touched(stride);
  }

  read_blocks(picture, raster.metadata);
  read_colours(picture, raster.metadata);
  if (const int count = heif_context_get_number_of_top_level_images(context.get()); count > 1)
    notes.push_back(text("only the primary one of its ", count, " pictures is read"));
  if (heif_image_handle_get_number_of_auxiliary_images(picture, LIBHEIF_AUX_IMAGE_FILTER_OMIT_ALPHA) > 0 ||
      heif_image_handle_has_depth_image(picture) != 0)
    notes.emplace_back("its gain map, depth map or mattes are left out");
  return raster;
}

}  // namespace
}  // namespace proxsplit::io

extern "C" const proxsplit::io::CodecPlugin proxsplit_codec{proxsplit::io::read_heif_file, nullptr};
