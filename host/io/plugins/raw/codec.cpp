// Camera raw files, through LibRaw: linear light in sRGB's primaries, in which the sensor's own white is 65535.
#include <libraw/libraw.h>

#include "io/formats/codecs.hpp"
#include "io/metadata/directories.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {
namespace {

void check(int status) {
  detail::require<OutOfMemory>(status != LIBRAW_UNSUFFICIENT_MEMORY, "not enough memory for a camera raw file");
  expect(status != LIBRAW_TOO_BIG, "the camera raw image is too large");
  expect(status == LIBRAW_SUCCESS, "this camera raw file is truncated, damaged, or of a kind that LibRaw ",
         LibRaw::version(), " does not read");
}

/// For a file whose tags are not laid out as TIFF's.
std::string exif_from(const libraw_data_t& raw) {
  constexpr Dialect dialect;
  const auto words = [](int code, const std::string& value) {
    return Tag{code, Tag::ascii, std::ssize(value) + 1, value + '\0'};
  };
  const auto fraction = [&](int code, double value) {
    const double denominator = value < 1000 ? 1e6 : 1;
    return Tag{code, Tag::rational, 1,
               dialect.bytes(pixel::saturate<std::uint32_t>(value * denominator), 4) +
                   dialect.bytes(std::lround(denominator), 4)};
  };
  std::tm when{};
  std::array<char, 20> date{};
  if (localtime_r(&raw.other.timestamp, &when) != nullptr)
    std::strftime(date.data(), date.size(), "%Y:%m:%d %H:%M:%S", &when);
  Tags capture{fraction(33434, raw.other.shutter),
               fraction(33437, raw.other.aperture),
               fraction(37386, raw.other.focal_len),
               {34855, Tag::word, 1, dialect.bytes(pixel::saturate<std::uint16_t>(raw.other.iso_speed), 2)}};
  if (raw.other.timestamp > 0) capture.push_back(words(36867, date.data()));
  return exif_block({words(271, raw.idata.make), words(272, raw.idata.model), {.code = 34665, .directory = capture}},
                    false);
}

Raster read_raw_file(const InputFile& file, const ReadOptions& options, Notes& notes) {
  std::string bytes = whole_file(file);
  const auto raw = std::make_unique<LibRaw>();
  bool damaged = false;
  raw->set_dataerror_handler(
      [](void* flag, const char* /*name*/, auto /*offset*/) { *static_cast<bool*>(flag) = true; }, &damaged);
  libraw_output_params_t& wanted = raw->imgdata.params;
  wanted.output_bps = 16;
  wanted.gamm[0] = wanted.gamm[1] = 1;
  wanted.use_camera_wb = 1;
  // Either would take the picture's brightest sample for the sensor's white.
  wanted.no_auto_bright = 1;
  wanted.adjust_maximum_thr = 0;
  check(raw->open_buffer(bytes.data(), bytes.size()));
  // No camera takes under an eighth of a bit a sample.
  expect(Index{raw->imgdata.sizes.raw_width} * raw->imgdata.sizes.raw_height <= 64 * file.size(),
         "the camera raw file is truncated");
  check(raw->unpack());
  check(damaged ? LIBRAW_DATA_ERROR : raw->dcraw_process());
  std::array<int, 4> layout{};
  auto& [width, height, colours, bits] = layout;
  raw->get_mem_image_format(&width, &height, &colours, &bits);
  expect(colours == 1 || colours == 3, "camera raw with ", colours, " colours is not supported");
  Raster raster = picture_raster(SampleType::uint16, width, height, colours, options);
  check(raw->copy_mem_image(raster.origin, static_cast<int>(raster.stride('Y')), 0));

  Metadata& metadata = raster.metadata;
  metadata.colour_codes = {1, 8};
  metadata.exif = exif_of_tiff(file);
  constexpr std::size_t fits_a_jpeg = 65000;
  if (metadata.exif.empty() || metadata.exif.size() > fits_a_jpeg) {
    metadata.exif = exif_from(raw->imgdata);
    notes.emplace_back("of its EXIF data only the camera, the exposure and the date are kept");
  }
  if (raw->imgdata.idata.raw_count > 1)
    notes.push_back(text("only the first of its ", raw->imgdata.idata.raw_count, " exposures is read"));
  return raster;
}

}  // namespace
}  // namespace proxsplit::io

extern "C" const proxsplit::io::CodecPlugin proxsplit_codec{proxsplit::io::read_raw_file, nullptr};
