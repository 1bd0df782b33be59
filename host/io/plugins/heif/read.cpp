#include "io/metadata/exif.hpp"
#include "io/metadata/heif_boxes.hpp"
#include "io/plugins/heif/heif.hpp"

namespace proxsplit::io {
namespace {

void check(heif_error error) {
  expect(error.subcode != heif_suberror_Security_limit_exceeded, "the image is too large: ", error.message);
  expect(error.code != heif_error_Unsupported_feature, "libheif ", heif_get_version(),
         " cannot decode it: ", error.message, "; it may need a newer version, or on Ubuntu libheif-plugin-libde265");
  expect(error.code == heif_error_Ok, "damaged or truncated HEIF data: ", error.message);
}

void read_blocks(const heif_image_handle* picture, Metadata& metadata, Notes& notes) {
  std::vector<std::string> others;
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
    } else if (const std::string kind = heif_image_handle_get_metadata_type(picture, block); kind == "iptc") {
      metadata.iptc = bytes;
    } else {
      others.push_back(kind);
    }
  }
  note_left_out(others, "metadata items", notes);
  reset_orientation(metadata);  // the file's own boxes say how it is turned, and libheif has done that
  take_resolution_from_exif(metadata);
}

void read_colours(const heif_image_handle* picture, Metadata& metadata) {
  metadata.icc.resize(heif_image_handle_get_raw_color_profile_size(picture));
  if (!metadata.icc.empty()) return check(heif_image_handle_get_raw_color_profile(picture, metadata.icc.data()));
  heif_color_profile_nclx* codes = nullptr;
  if (heif_image_handle_get_nclx_color_profile(picture, &codes).code != heif_error_Ok) return;
  // What is not stated is as in sRGB, which is what viewers take it for.
  const bool has_primaries = codes->color_primaries != heif_color_primaries_unspecified;
  const bool has_curve = codes->transfer_characteristics != heif_transfer_characteristic_unspecified;
  if (has_primaries || has_curve) {
    metadata.colour_codes = {has_primaries ? static_cast<int>(codes->color_primaries) : 1,
                             has_curve ? static_cast<int>(codes->transfer_characteristics) : 13};
  }
  heif_nclx_color_profile_free(codes);
}

HeifContext opened(std::string& bytes) {
  for (bool mended = false;; mended = true) {
    HeifContext context(heif_context_alloc(), heif_context_free);
    const heif_error error =
        heif_context_read_from_memory_without_copy(context.get(), bytes.data(), bytes.size(), nullptr);
    if (error.code != heif_error_Ok && !mended && keep_first_owners(bytes)) continue;
    check(error);
    return context;
  }
}

HeifOwned<heif_image> decoded(const heif_image_handle* picture, heif_colorspace space, heif_chroma chroma) {
  heif_image* image = nullptr;
  check(heif_decode_image(picture, &image, space, chroma, nullptr));
  return {image, heif_image_release};
}

/// `black` and `white` are the stored numbers for those. A raster with fewer colours takes the first.
void copy_plane(const heif_image* image, heif_channel channel, Index samples, double black, double white, View to) {
  int stride = 0;
  ConstView from = dense_view(static_cast<const void*>(heif_image_get_plane_readonly(image, channel, &stride)), to.type,
                              to.shape.with_channels(samples));
  from.strides[1] = stride;
  if (to.shape.channels < samples) from.strides[3] *= 3;  // from grey to alpha
  from.shape = to.shape;
  std::vector<double> row;
  for (Index y = 0; y < to.shape.height; ++y) {
    if (to.type == SampleType::uint8 && black == 0 && to.shape.channels == samples) {
      put_row(to, y, static_cast<const char*>(from.data) + y * stride);
      continue;
    }
    get_numbers(from, y, row);
    for (double& sample : row) sample = (sample - black) * (full_scale(to.type) / (white - black));
    put_numbers(to, y, row);
  }
}

bool is_colourless(const heif_image* image, Index sample_bytes, Index samples) {
  int stride = 0;
  const std::uint8_t* rows = heif_image_get_plane_readonly(image, heif_channel_interleaved, &stride);
  const Index width = heif_image_get_width(image, heif_channel_interleaved);
  for (Index i = 0; i < width * heif_image_get_height(image, heif_channel_interleaved); ++i) {
    const std::uint8_t* red = rows + i / width * stride + i % width * samples * sample_bytes;
    if (!std::equal(red, red + 2 * sample_bytes, red + sample_bytes)) return false;
  }
  return true;
}

/// libheif stretches the limited range of video only when it converts colours.
bool is_limited_grey(const heif_image_handle* picture, const HeifOwned<heif_image>& native) {
  heif_color_profile_nclx* codes = nullptr;
  if (heif_image_get_chroma_format(native.get()) != heif_chroma_monochrome ||
      (heif_image_handle_get_nclx_color_profile(picture, &codes).code != heif_error_Ok &&
       heif_image_get_nclx_color_profile(native.get(), &codes).code != heif_error_Ok))
    return false;
  const bool limited = codes->full_range_flag == 0;
  heif_nclx_color_profile_free(codes);
  return limited;
}

Raster samples_of(const heif_image_handle* picture, const Metadata& metadata, const ReadOptions& options) {
  const bool deep = heif_image_handle_get_luma_bits_per_pixel(picture) > 8;
  const Index alpha = heif_image_handle_has_alpha_channel(picture) != 0 ? 1 : 0;
  const SampleType type = deep ? SampleType::uint16 : SampleType::uint8;
  // Refuses before decoding.
  picture_raster(type, heif_image_handle_get_width(picture), heif_image_handle_get_height(picture), 3 + alpha, options);
  constexpr std::array layouts{heif_chroma_interleaved_RGB, heif_chroma_interleaved_RGBA,
                               heif_chroma_interleaved_RRGGBB_LE, heif_chroma_interleaved_RRGGBBAA_LE};
  const HeifOwned<heif_image> image = decoded(picture, heif_colorspace_RGB, layouts.at((deep ? 2 : 0) + alpha));
  constexpr heif_channel all = heif_channel_interleaved;
  const bool grey_profile = metadata.icc.size() >= 20 && metadata.icc.compare(16, 4, "GRAY") == 0;
  Raster raster = picture_raster(type, heif_image_get_width(image.get(), all), heif_image_get_height(image.get(), all),
                                 (grey_profile ? 1 : 3) + alpha, options);
  if (alpha > 0 && heif_image_handle_is_premultiplied_alpha(picture) != 0) raster.alpha = Alpha::premultiplied;
  const double levels = std::ldexp(1, heif_image_get_bits_per_pixel_range(image.get(), all));
  copy_plane(image.get(), all, 3 + alpha, 0, levels - 1, raster.plane(0));
  if (!is_colourless(image.get(), bytes_per_sample(type), 3 + alpha)) return raster;
  const HeifOwned<heif_image> native = decoded(picture, heif_colorspace_undefined, heif_chroma_undefined);
  for (Index c = 0; c < raster.colours && is_limited_grey(picture, native); ++c) {
    View plane = raster.plane(0);
    plane.data = static_cast<char*>(plane.data) + c * plane.strides[3];
    plane.shape.channels = 1;
    copy_plane(native.get(), heif_channel_Y, 1, 16 * levels / 256, 235 * levels / 256, plane);
  }
  return raster;
}

}  // namespace

Raster read_heif_file(const InputFile& file, const ReadOptions& options, Notes& notes) {
  std::string bytes = whole_file(file);
  for (const char* brand : {"avis", "msf1", "hevc"})
    expect(bytes.compare(8, 4, brand) != 0, "animated HEIF and AVIF are not supported");
  const HeifContext context = opened(bytes);
  heif_image_handle* picture = nullptr;
  check(heif_context_get_primary_image_handle(context.get(), &picture));
  const HeifOwned<heif_image_handle> held(picture, heif_image_handle_release);
  Metadata metadata;
  read_blocks(picture, metadata, notes);
  read_colours(picture, metadata);
  Raster raster = samples_of(picture, metadata, options);
  raster.metadata = std::move(metadata);
  if (const int count = heif_context_get_number_of_top_level_images(context.get()); count > 1)
    notes.push_back(text("only the primary one of its ", count, " pictures is read"));
  if (heif_image_handle_get_number_of_auxiliary_images(picture, LIBHEIF_AUX_IMAGE_FILTER_OMIT_ALPHA) > 0 ||
      heif_image_handle_has_depth_image(picture) != 0)
    notes.emplace_back("its gain map, depth map or mattes are left out");
  return raster;
}

}  // namespace proxsplit::io
