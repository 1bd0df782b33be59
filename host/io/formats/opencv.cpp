// The formats that need nothing beyond OpenCV's codecs.
#include "io/formats/opencv.hpp"

#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

const OpenCvPlugin& opencv() {
  static const void* plugin = plugin_for("opencv", "proxsplit_opencv_plugin", "OpenCV");
  return *static_cast<const OpenCvPlugin*>(plugin);
}

/// OpenCV reads the colours and alpha of the first part.
void note_other_layers(std::string_view bytes, Notes& notes) {
  constexpr std::string_view attribute{"channels\0chlist\0", 16};
  if (bytes.size() > 5 && (bytes[5] & 0x10) != 0) notes.emplace_back("only the first of its parts is read");
  std::size_t at = bytes.find(attribute);
  if (at == std::string_view::npos) return;
  std::string others;
  for (at += attribute.size() + 4; at < bytes.size() && bytes[at] != '\0' && others.size() < 200;) {
    const std::string_view name = bytes.substr(at, bytes.find('\0', at) - at);
    constexpr std::array<std::string_view, 7> known{"R", "G", "B", "A", "Y", "RY", "BY"};
    if (std::ranges::find(known, name) == known.end()) others += text(others.empty() ? "" : ", ", name.substr(0, 40));
    at += name.size() + 17;
  }
  if (!others.empty()) notes.push_back(text("its further channels are left out: ", others));
}

/// Readers take the fourth byte for alpha only if a header of version 4 says so.
std::string with_alpha_mask(const std::string& bitmap) {
  constexpr std::size_t old_start = 14 + 40, new_start = 14 + 108;
  const auto number = [](std::size_t value) { return Dialect{}.bytes(value, 4); };
  std::string header =
      bitmap.substr(0, old_start) + number(0xFF0000) + number(0xFF00) + number(0xFF) + number(0xFF000000) + "BGRs";
  header.resize(new_start);
  header.replace(2, 4, number(bitmap.size() + new_start - old_start));
  header.replace(10, 8, number(new_start) + number(new_start - 14));
  header.replace(30, 4, number(3));  // bit fields
  return header + bitmap.substr(old_start);
}

}  // namespace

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
  note_other_layers(file.head(1 << 20), notes);
  return raster;
}

void write_exr(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".exr", raster));
}
void write_bmp(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  const std::string bitmap = encode_with_opencv(".bmp", raster);
  file.write(raster.alpha == Alpha::none ? bitmap : with_alpha_mask(bitmap));
}
void write_pfm(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(encode_with_opencv(".pfm", raster));
}

}  // namespace proxsplit::io
