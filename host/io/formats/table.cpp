#include "io/formats/codecs.hpp"

namespace proxsplit::io {
namespace {

using namespace std::string_view_literals;
using Start = std::string_view;

bool is_tiff(Start start) {
  return std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                             [&](Start mark) { return start.starts_with(mark); });
}

/// P, one of the given letters, and a space.
bool is_netpbm(Start start, Start kinds) {
  return start.size() >= 8 && start[0] == 'P' && kinds.find(start[1]) != Start::npos &&
         std::isspace(static_cast<unsigned char>(start[2])) != 0;
}

}  // namespace

const std::vector<Format>& formats() {
  using enum SampleType;
  using enum Alpha;
  constexpr Index opencv_side = 1 << 20;
  // clang-format off
  static const std::vector<Format> table{
      {"PNG", {".png"}, [](Start s) { return s.starts_with("\x89PNG"); },
       {.types = {uint8, uint16}, .alpha = straight, .grey_with_alpha = true, .metadata = true}, read_png, write_png},
      {"JPEG", {".jpg", ".jpeg", ".jpe", ".jfif"}, [](Start s) { return s.starts_with("\xFF\xD8\xFF"); },
       {.types = {uint8}, .largest_side = 65500, .cmyk = true, .metadata = true, .lossy = true}, read_jpeg, write_jpeg},
      {"TIFF", {".tif", ".tiff", ".btf"}, is_tiff,
       {.stacks = true, .cmyk = true, .metadata = true}, read_tiff, write_tiff},
      {".npy", {".npy"}, [](Start s) { return s.starts_with("\x93NUMPY"); },
       {.stacks = true, .cmyk = true}, read_npy, write_npy},
      {"WebP", {".webp"}, [](Start s) { return s.starts_with("RIFF") && s.size() >= 12 && s.substr(8, 4) == "WEBP"; },
       {.types = {uint8}, .largest_side = 16383, .alpha = straight, .metadata = true}, read_webp, write_webp},
      {"BMP", {".bmp"}, [](Start s) { return s.size() >= 8 && s.starts_with("BM") && s.find('\0') != Start::npos; },
       {.types = {uint8}, .largest_side = opencv_side, .alpha = straight}, read_with_opencv, write_bmp},
      {"PNM", {".pnm", ".pgm", ".ppm", ".pbm"}, [](Start s) { return is_netpbm(s, "1234567"); },
       {.types = {uint8, uint16}, .largest_side = opencv_side}, read_with_opencv, write_pnm},
      {"PFM", {".pfm"}, [](Start s) { return is_netpbm(s, "Ff"); },
       {.types = {float32}, .largest_side = opencv_side}, read_with_opencv, write_pfm},
      {"EXR", {".exr"}, [](Start s) { return s.starts_with("v/1\x01"); },
       {.types = {float32}, .largest_side = opencv_side, .alpha = premultiplied}, read_exr, write_exr},
  };
  // clang-format on
  return table;
}

const Format* format_of_content(const InputFile& file) {
  const std::string start = file.head(16);
  for (const Format& format : formats()) {
    if (format.recognises(start)) return &format;
  }
  return nullptr;
}

const Format* format_of_name(const std::filesystem::path& path) {
  std::string extension = path.extension();
  for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  for (const Format& format : formats()) {
    if (std::ranges::find(format.extensions, extension) != format.extensions.end()) return &format;
  }
  return nullptr;
}

}  // namespace proxsplit::io
