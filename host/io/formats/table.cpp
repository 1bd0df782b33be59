#include <zlib.h>

#include "core/plugin.hpp"
#include "io/formats/codecs.hpp"
#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

using namespace std::string_view_literals;
using Start = std::string_view;
using File = const InputFile&;

bool starts_with_any(Start start, std::initializer_list<Start> marks) {
  return std::ranges::any_of(marks, [&](Start mark) { return start.starts_with(mark); });
}
Start from(Start start, std::size_t offset) { return start.substr(std::min(offset, start.size())); }

bool is_tiff(Start start, File /*file*/) {
  return starts_with_any(start, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv});
}

/// P, one of the given letters, and a space.
bool is_netpbm(Start start, Start kinds) {
  return start.size() >= 8 && start[0] == 'P' && kinds.find(start[1]) != Start::npos &&
         std::isspace(static_cast<unsigned char>(start[2])) != 0;
}

bool is_fits(Start start, File /*file*/) {
  constexpr Start mark = "SIMPLE  =";
  std::array<char, mark.size()> inflated{};
  z_stream stream{.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(start.data())),
                  .avail_in = static_cast<uInt>(start.size()),
                  .next_out = reinterpret_cast<Bytef*>(inflated.data()),
                  .avail_out = inflated.size()};
  if (start.starts_with("\x1F\x8B") && inflateInit2(&stream, 16 + MAX_WBITS) == Z_OK) {
    inflate(&stream, Z_SYNC_FLUSH);
    inflateEnd(&stream);
  }
  return start.starts_with(mark) || Start(inflated.data(), inflated.size()) == mark;
}

/// By any of the brands in its first box.
bool has_brand(Start start, std::initializer_list<Start> brands) {
  if (!from(start, 4).starts_with("ftyp")) return false;
  for (std::size_t at = 8; at < static_cast<unsigned char>(start[3]); at += 4) {
    if (starts_with_any(from(start, at), brands)) return true;
  }
  return false;
}

constexpr std::array raw_extensions{".dng"sv, ".cr2"sv, ".cr3"sv, ".crw"sv, ".nef"sv, ".nrw"sv, ".arw"sv, ".sr2"sv,
                                    ".srf"sv, ".raf"sv, ".orf"sv, ".rw2"sv, ".rwl"sv, ".pef"sv, ".srw"sv, ".3fr"sv,
                                    ".iiq"sv, ".mrw"sv, ".erf"sv, ".kdc"sv, ".fff"sv, ".mef"sv, ".mos"sv, ".dcr"sv,
                                    ".k25"sv, ".dcs"sv, ".gpr"sv, ".ori"sv, ".arq"sv};

/// Many are TIFF files, which only a tag or their name tells apart.
bool is_camera_raw(Start start, File file) {
  if (starts_with_any(start, {"IIRO", "IIRS", "MMOR", "IIU\0"sv, "FUJIFILMCCD-RAW", "\0MRM"sv}) ||
      from(start, 6).starts_with("HEAPCCDR") || has_brand(start, {"crx "}))
    return true;
  if (!is_tiff(start, file)) return false;
  const auto named = [&](Start extension) { return name_ends_with(file.path(), extension); };
  if (from(start, 8).starts_with("CR\2\0"sv) || std::ranges::any_of(raw_extensions, named)) return true;
  try {
    Directories tiff(file);
    constexpr int dng_version = 50706;
    return find_tag(tiff.tags_at(tiff.first(), [](int /*code*/) { return false; }), dng_version) != nullptr;
  } catch (const FileError&) {
    return false;
  }
}

struct Plugged {
  const char *name, *library;
  const CodecPlugin& codec() const {
    return *static_cast<const CodecPlugin*>(plugin_for(name, "proxsplit_codec", library));
  }
};
constexpr Plugged by_libtiff{"tiff", "libtiff"}, by_cfitsio{"fits", "CFITSIO"}, by_libheif{"heif", "libheif"},
    by_libraw{"raw", "LibRaw"};

template <const Plugged& Plugin>
Raster read_with(File file, const ReadOptions& options, Notes& notes) {
  return Plugin.codec().read(file, options, notes);
}
template <const Plugged& Plugin>
void write_with(const OutputFile& file, const Raster& raster, Notes& notes) {
  Plugin.codec().write(file, raster, notes);
}

}  // namespace

const void* plugin_for(const char* name, const char* symbol, const char* library) {
  try {
    return detail::load_plugin(text("libproxsplit_", name, ".so"), symbol);
  } catch (const Error& error) {
    throw FileError(text("this format needs ", library, ": ", error.what()));
  }
}

const std::vector<Format>& formats() {
  using enum SampleType;
  using enum Alpha;
  constexpr Index opencv_side = 1 << 20;
  // clang-format off
  static const std::vector<Format> table{
      {"PNG", {".png"}, [](Start s, File) { return s.starts_with("\x89PNG"); },
       {.types = {uint8, uint16}, .alpha = straight, .grey_with_alpha = true, .metadata = true}, read_png, write_png},
      {"JPEG", {".jpg", ".jpeg", ".jpe", ".jfif"}, [](Start s, File) { return s.starts_with("\xFF\xD8\xFF"); },
       {.types = {uint8}, .largest_side = 65500, .cmyk = true, .metadata = true, .lossy = true, .iptc = true},
       read_jpeg, write_jpeg},
      {"camera raw", {raw_extensions.begin(), raw_extensions.end()}, is_camera_raw,
       {}, read_with<by_libraw>, nullptr, ".tif"},
      {"TIFF", {".tif", ".tiff", ".btf"}, is_tiff,
       {.stacks = true, .cmyk = true, .metadata = true, .iptc = true}, read_with<by_libtiff>, write_with<by_libtiff>},
      {".npy", {".npy"}, [](Start s, File) { return s.starts_with("\x93NUMPY"); },
       {.stacks = true, .cmyk = true}, read_npy, write_npy},
      {"FITS", {".fits", ".fit", ".fts", ".fits.gz", ".fit.gz", ".fts.gz", ".fits.fz", ".fz"}, is_fits,
       {.stacks = true, .cmyk = true, .scientific = true}, read_with<by_cfitsio>, write_with<by_cfitsio>},
      {"AVIF", {".avif"}, [](Start s, File) { return has_brand(s, {"avif", "avis"}); },
       {.types = {uint8}, .largest_side = 16384, .alpha = straight, .metadata = true, .lossy = true},
       read_with<by_libheif>, write_with<by_libheif>, ".png"},
      {"HEIC", {".heic", ".heif", ".hif"},
       [](Start s, File) { return has_brand(s, {"heic", "heix", "hevc", "mif1", "msf1"}); },
       {}, read_with<by_libheif>, nullptr, ".png"},
      {"WebP", {".webp"}, [](Start s, File) { return s.starts_with("RIFF") && from(s, 8).starts_with("WEBP"); },
       {.types = {uint8}, .largest_side = 16383, .alpha = straight, .metadata = true}, read_webp, write_webp},
      {"BMP", {".bmp"}, [](Start s, File) { return s.starts_with("BM") && s.find('\0') < 16; },
       {.types = {uint8}, .largest_side = opencv_side, .alpha = straight}, read_with_opencv, write_bmp},
      {"PNM", {".pnm", ".pgm", ".ppm", ".pbm"}, [](Start s, File) { return is_netpbm(s, "123456"); },
       {.types = {uint8, uint16}}, read_netpbm, write_pnm},
      {"PAM", {".pam"}, [](Start s, File) { return is_netpbm(s, "7"); },
       {.types = {uint8, uint16}, .alpha = straight, .grey_with_alpha = true}, read_netpbm, write_pam},
      {"PFM", {".pfm"}, [](Start s, File) { return is_netpbm(s, "Ff"); },
       {.types = {float32}, .largest_side = opencv_side}, read_with_opencv, write_pfm},
      {"EXR", {".exr"}, [](Start s, File) { return s.starts_with("v/1\x01"); },
       {.types = {float32}, .largest_side = opencv_side, .alpha = premultiplied}, read_exr, write_exr},
  };
  // clang-format on
  return table;
}

const Format* format_of_content(const InputFile& file) {
  const std::string start = file.head(512);
  for (const Format& format : formats()) {
    if (format.recognises(start, file)) return &format;
  }
  return nullptr;
}

const Format* sniffed_format(const std::filesystem::path& path) {
  try {
    return format_of_content(InputFile(path));
  } catch (const FileError&) {
    return nullptr;
  }
}

const Format* format_of_name(const std::filesystem::path& path) {
  for (const Format& format : formats()) {
    if (std::ranges::any_of(format.extensions, [&](Start ending) { return name_ends_with(path, ending); }))
      return &format;
  }
  return nullptr;
}

}  // namespace proxsplit::io
