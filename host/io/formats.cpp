// Which codec reads or writes a file.
#include "io/codecs.hpp"
#include "io/convert.hpp"

namespace proxsplit::io {
namespace {

Format output_format(const std::filesystem::path& path) {
  const std::optional<Format> format = format_of_name(path);
  detail::require(format.has_value(), "cannot tell a format from the name '", path.string(),
                  "': use .png, .tif, .jpg, .npy, .webp, .bmp, .pnm, .pfm or .exr");
  return *format;
}

Raster decode_file(const InputFile& file, Format format, const ReadOptions& options, Notes& notes) {
  switch (format) {
    case Format::png: return read_png(file, options);
    case Format::jpeg: return read_jpeg(file, options);
    case Format::tiff: return read_tiff(file, options, notes);
    case Format::npy: return read_npy(file, options);
    default: return read_general(file, format, options);
  }
}

void encode_file(const OutputFile& file, Format format, const Raster& raster, Notes& notes) {
  switch (format) {
    case Format::png: return write_png(file, raster);
    case Format::jpeg: return write_jpeg(file, raster, notes);
    case Format::tiff: return write_tiff(file, raster, notes);
    case Format::npy: return write_npy(file, raster);
    default: return write_general(file, format, raster);
  }
}

}  // namespace

std::optional<Format> format_of_content(const InputFile& file) {
  using namespace std::string_view_literals;
  const std::string start = file.head(16);
  constexpr std::array<std::pair<std::string_view, Format>, 8> signatures{{{"\x89PNG", Format::png},
                                                                           {"\xFF\xD8\xFF", Format::jpeg},
                                                                           {"II*\0"sv, Format::tiff},
                                                                           {"MM\0*"sv, Format::tiff},
                                                                           {"II+\0"sv, Format::tiff},
                                                                           {"MM\0+"sv, Format::tiff},
                                                                           {"\x93NUMPY", Format::npy},
                                                                           {"v/1\x01", Format::exr}}};
  for (const auto& [signature, format] : signatures) {
    if (start.starts_with(signature)) return format;
  }
  if (start.size() < 8) return std::nullopt;
  if (start.starts_with("RIFF") && start.substr(8, 4) == "WEBP") return Format::webp;
  if (start.starts_with("BM") && start.find('\0') != std::string::npos) return Format::bmp;
  if (start[0] != 'P' || std::isspace(static_cast<unsigned char>(start[2])) == 0) return std::nullopt;
  if (start[1] == 'F' || start[1] == 'f') return Format::pfm;
  return start[1] >= '1' && start[1] <= '7' ? std::optional(Format::pnm) : std::nullopt;
}

std::optional<Format> format_of_name(const std::filesystem::path& path) {
  using enum Format;
  static const std::map<std::string, Format> extensions{
      {".png", png},   {".jpg", jpeg}, {".jpeg", jpeg}, {".jpe", jpeg},  {".jfif", jpeg}, {".tif", tiff},
      {".tiff", tiff}, {".btf", tiff}, {".npy", npy},   {".webp", webp}, {".bmp", bmp},   {".pnm", pnm},
      {".pgm", pnm},   {".ppm", pnm},  {".pbm", pnm},   {".pfm", pfm},   {".exr", exr}};
  std::string extension = path.extension();
  for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const auto found = extensions.find(extension);
  return found == extensions.end() ? std::nullopt : std::optional(found->second);
}

Image read_image(const std::filesystem::path& path, const ReadOptions& options, Notes* notes) {
  return naming("read", path, [&] {
    const InputFile file(path);
    const std::optional<Format> format = format_of_content(file);
    expect(format.has_value(), "it is not a PNG, JPEG, TIFF, .npy, WebP, BMP, PNM, PFM or EXR file");
    Notes unheard;
    Raster raster = decode_file(file, *format, options, notes != nullptr ? *notes : unheard);
    raster.metadata.source = format;
    raster.release_pages();
    return Image(std::make_shared<Raster>(raster.turned(raster.metadata.orientation)));
  });
}

SampleType check_writable(const std::filesystem::path& path, const Image& image, std::optional<SampleType> wanted) {
  return naming("write", path, [&] {
    const SampleType type = stored_type(output_format(path), image.raster(), wanted);
    const OutputFile probe(path);
    return type;
  });
}

void write_image(const std::filesystem::path& path, const Image& image, std::optional<SampleType> wanted,
                 Notes* notes) {
  naming("write", path, [&] {
    Notes unheard;
    Notes& told = notes != nullptr ? *notes : unheard;
    const Format format = output_format(path);
    const SampleType type = stored_type(format, image.raster(), wanted);
    OutputFile file(path);
    encode_file(file, format, fitted(format, image.raster(), type, told), told);
    file.commit();
  });
}

}  // namespace proxsplit::io
