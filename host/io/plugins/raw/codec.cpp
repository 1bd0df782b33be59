// Camera raw files, through LibRaw: linear light in sRGB's primaries, in which the sensor's own white is 65535.
#include <libraw/libraw.h>

#include <cstring>
#include <numeric>

#include "io/formats/codecs.hpp"
#include "io/metadata/directories.hpp"
#include "io/metadata/dng.hpp"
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

/// Many sensors saturate below their nominal white. After the white balance a burnt-out light would then be pink.
void find_saturation(LibRaw& raw, const DngFacts& dng) {
  const libraw_data_t& data = raw.imgdata;
  const double black = data.color.black + data.color.cblack[0] + (data.color.cblack[4] > 0 ? data.color.cblack[6] : 0);
  double white = black + dng.linear_limit * (data.color.maximum - black);
  if (data.rawdata.raw_image != nullptr) {
    std::vector<Index> counts(1 << 16);
    for (Index y = 0; y < data.sizes.height; ++y) {
      const std::uint16_t* row = data.rawdata.raw_image + (y + data.sizes.top_margin) * data.sizes.raw_pitch / 2;
      for (const std::uint16_t sample : std::span(row + data.sizes.left_margin, data.sizes.width)) ++counts[sample];
    }
    // Clipped samples pile up at the top of the histogram, far above the levels just below.
    const Index many = std::max<Index>(16, Index{data.sizes.width} * data.sizes.height / 20'000);
    const auto least = static_cast<Index>(black + 0.75 * (white - black));
    const Index band = 1 + least / 500;
    const auto within = [&](Index from, Index to) { return std::reduce(&counts[from], &counts[to] + 1); };
    Index top = std::ssize(counts) - 1;
    for (Index above = 0; top > least && (above += counts[top]) < many;) --top;
    const bool piled =
        top > least && top > 8 * band && within(top - band, top) > 2 * within(top - 8 * band, top - band - 1);
    if (piled && within(0, least) > 0) white = std::min(white, static_cast<double>(top - band));
  }
  if (white < 0.99 * data.color.maximum) raw.imgdata.params.user_sat = static_cast<int>(white - black);
}

void follow(const DngFacts& dng, LibRaw& raw, Notes& notes) {
  libraw_output_params_t& wanted = raw.imgdata.params;
  if (dng.crop) std::ranges::copy(*dng.crop, wanted.cropbox);
  if (dng.neutral) {
    wanted.use_camera_wb = 0;
    for (int c = 0; c < 4; ++c) wanted.user_mul[c] = static_cast<float>(1 / dng.neutral->at(c == 3 ? 1 : c));
    wanted.use_camera_matrix = 3;
  }
  note_left_out(dng.corrections, "lens and sensor corrections", notes);
}

bool lacks_colour_matrix(const libraw_data_t& raw) {
  for (int i = 0; i < 9; ++i) {
    if (raw.color.rgb_cam[i / 3][i % 3] != (i % 4 == 0 ? 1.0F : 0.0F) || raw.color.cmatrix[i / 3][i % 3] != 0)
      return false;
  }
  return raw.idata.colors > 1;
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
  const DngFacts dng = dng_facts(bytes);
  follow(dng, *raw, notes);
  find_saturation(*raw, dng);
  if (lacks_colour_matrix(raw->imgdata)) {
    notes.push_back(text("LibRaw ", LibRaw::version(), " has no colour matrix for this camera, so the colours are the ",
                         "sensor's own and look dull: use a newer LibRaw, or convert the file to DNG"));
  }
  check(damaged ? LIBRAW_DATA_ERROR : raw->dcraw_process());
  std::array<int, 4> layout{};
  auto& [width, height, colours, bits] = layout;
  raw->get_mem_image_format(&width, &height, &colours, &bits);
  expect(colours == 1 || colours == 3, "camera raw with ", colours, " colours is not supported");
  Raster raster = picture_raster(SampleType::uint16, width, height, colours, options);
  check(raw->copy_mem_image(raster.origin, static_cast<int>(raster.stride('Y')), 0));

  Metadata& metadata = raster.metadata;
  metadata.colour_codes = {1, 8};
  metadata.iptc = dng.iptc;
  if (const libraw_iparams_t& about = raw->imgdata.idata; about.xmpdata != nullptr)
    metadata.xmp.assign(about.xmpdata, strnlen(about.xmpdata, about.xmplen));
  metadata.exif = exif_of_tiff(file, /*with_caption=*/true);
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
