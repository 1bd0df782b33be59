#include <webp/mux.h>

#include "io/formats/opencv.hpp"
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

}  // namespace

Raster read_webp(const InputFile& file, const ReadOptions& options, Notes& /*notes*/) {
  std::string bytes = whole_file(file);
  constexpr int animation = 2;
  expect(bytes.size() < 21 || bytes.compare(12, 4, "VP8X") != 0 || (bytes[20] & animation) == 0,
         "animated WebP is not supported");
  repair_profile_chunk(bytes);
  const Container container = container_of(bytes);
  expect(container != nullptr, "it is damaged or truncated");
  Raster raster = decode_with_opencv(bytes, options);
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
  const std::string bytes = encode_with_opencv(".webp", raster);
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
