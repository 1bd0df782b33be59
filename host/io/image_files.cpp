// Reading and writing an image in whichever format its file has.
#include "io/convert.hpp"

namespace proxsplit::io {
namespace {

/// As in "a, b or c", of one word for each format.
template <class Word>
std::string list_of_formats(Word word) {
  std::string list;
  for (const Format& format : formats())
    list += text(list.empty() ? "" : (&format == &formats().back() ? " or " : ", "), word(format));
  return list;
}

const Format& output_format(const std::filesystem::path& path) {
  if (const Format* format = format_of_name(path)) return *format;
  throw InvalidArgument(text("cannot tell a format from the name '", path.string(), "': use ",
                             list_of_formats([](const Format& format) { return format.extensions.front(); })));
}

const Format& input_format(const InputFile& file) {
  if (const Format* format = format_of_content(file)) return *format;
  throw FileError(text("it is not a ", list_of_formats([](const Format& format) { return format.name; }), " file"));
}

}  // namespace

Image read_image(const std::filesystem::path& path, const ReadOptions& options, Notes* notes) {
  return naming("read", path, [&] {
    const InputFile file(path);
    const Format& format = input_format(file);
    Notes unheard;
    Raster raster = format.read(file, options, notes != nullptr ? *notes : unheard);
    raster.metadata.source = &format;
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
    const Format& format = output_format(path);
    const SampleType type = stored_type(format, image.raster(), wanted);
    OutputFile file(path);
    format.write(file, fitted(format, image.raster(), type, told), told);
    file.commit();
  });
}

}  // namespace proxsplit::io
