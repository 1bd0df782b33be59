#include <webp/decode.h>
#include <webp/encode.h>
#include <webp/mux.h>

#include "io/formats/codecs.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {
namespace {

using Container = std::unique_ptr<WebPMux, decltype(&WebPMuxDelete)>;
constexpr std::array webp_chunks{std::pair("ICCP", &Metadata::icc), std::pair("EXIF", &Metadata::exif),
                                 std::pair("XMP ", &Metadata::xmp)};

WebPData webp_data(const std::string& bytes) {
  return {reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()};
}
std::string_view webp_bytes(const WebPData& data) { return {reinterpret_cast<const char*>(data.bytes), data.size}; }

/// Null if libwebp does not accept it.
Container container_of(const std::string& bytes) {
  const WebPData data = webp_data(bytes);
  return {WebPMuxCreate(&data, 0), WebPMuxDelete};
}

/// Release 20ea224 wrote a profile as a second VP8X chunk, right after the true one.
void repair_profile_chunk(std::string& bytes) {
  if (bytes.size() > 34 && bytes.compare(12, 4, "VP8X") == 0 && bytes.compare(30, 4, "VP8X") == 0)
    bytes.replace(30, 4, "ICCP");
}

Raster decoded_webp(const WebPData& data, const ReadOptions& options) {
  WebPBitstreamFeatures features{};
  expect(WebPGetFeatures(data.bytes, data.size, &features) == VP8_STATUS_OK, "it is damaged or truncated");
  Raster raster =
      picture_raster(SampleType::uint8, features.width, features.height, features.has_alpha != 0 ? 4 : 3, options);
  const auto decode = features.has_alpha != 0 ? WebPDecodeRGBAInto : WebPDecodeRGBInto;
  expect(decode(data.bytes, data.size, reinterpret_cast<std::uint8_t*>(raster.origin),
                checked_bytes(raster.axes, raster.type), static_cast<int>(raster.stride('Y'))) != nullptr,
         "it is damaged or truncated");
  return raster;
}

std::string encoded_webp(const Raster& raster) {
  const View plane = raster.plane(0);
  WebPConfig settings{};
  WebPPicture picture{};
  expect(WebPConfigInit(&settings) != 0 && WebPPictureInit(&picture) != 0, "libwebp is of another version");
  settings.lossless = raster.metadata.quality ? 0 : 1;
  settings.quality = static_cast<float>(raster.metadata.quality.value_or(70));  // without loss, its effort
  settings.exact = picture.use_argb = 1;
  picture.width = static_cast<int>(plane.shape.width);
  picture.height = static_cast<int>(plane.shape.height);
  const std::unique_ptr<WebPPicture, decltype(&WebPPictureFree)> owner(&picture, WebPPictureFree);
  detail::require<OutOfMemory>(WebPPictureAlloc(&picture) != 0, "not enough memory for libwebp");
  std::vector<std::uint8_t> row(row_bytes(plane));
  const Index step = raster.colours == 3 ? 1 : 0;
  for (Index y = 0; y < plane.shape.height; ++y) {
    get_row(plane, y, row.data());
    for (Index x = 0; x < plane.shape.width; ++x) {
      const std::uint8_t* pixel = &row[x * plane.shape.channels];
      const std::uint32_t alpha = raster.alpha == Alpha::none ? 255 : pixel[raster.colours];
      picture.argb[y * picture.argb_stride + x] = alpha << 24 | pixel[0] << 16 | pixel[step] << 8 | pixel[2 * step];
    }
  }
  WebPMemoryWriter bytes{};
  const std::unique_ptr<WebPMemoryWriter, decltype(&WebPMemoryWriterClear)> held(&bytes, WebPMemoryWriterClear);
  picture.writer = WebPMemoryWrite;
  picture.custom_ptr = &bytes;
  expect(WebPEncode(&settings, &picture) != 0, "libwebp cannot encode it");
  return std::string(webp_bytes({bytes.mem, bytes.size}));
}

}  // namespace

Raster read_webp(const InputFile& file, const ReadOptions& options, Notes& /*notes*/) {
  std::string bytes = whole_file(file);
  constexpr int animation = 2;
  expect(bytes.size() < 21 || bytes.compare(12, 4, "VP8X") != 0 || (bytes[20] & animation) == 0,
         "animated WebP is not supported");
  repair_profile_chunk(bytes);
  const Container container = container_of(bytes);
  expect(container != nullptr, "it is damaged or truncated");
  Raster raster = decoded_webp(webp_data(bytes), options);
  Metadata& metadata = raster.metadata;
  for (const auto& [name, member] : webp_chunks) {
    if (WebPData chunk{}; WebPMuxGetChunk(container.get(), name, &chunk) == WEBP_MUX_OK)
      metadata.*member = webp_bytes(chunk);
  }
  if (metadata.exif.starts_with("Exif")) metadata.exif.erase(0, 6);
  metadata.orientation = exif_orientation(metadata.exif);
  return raster;
}

void write_webp(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  const std::string bytes = encoded_webp(raster);
  const Container container = container_of(bytes);
  bool stored = container != nullptr;
  for (const auto& [name, member] : webp_chunks) {
    const WebPData chunk = webp_data(raster.metadata.*member);
    stored = stored && (chunk.size == 0 || WebPMuxSetChunk(container.get(), name, &chunk, 0) == WEBP_MUX_OK);
  }
  WebPData whole{};
  const std::unique_ptr<WebPData, decltype(&WebPDataClear)> owner(&whole, WebPDataClear);
  expect(stored && WebPMuxAssemble(container.get(), &whole) == WEBP_MUX_OK, "its metadata cannot be stored");
  file.write(webp_bytes(whole));
}

}  // namespace proxsplit::io
