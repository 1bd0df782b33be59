// Reading and writing an image in whichever format its file has.
#include "io/convert.hpp"
#include "io/metadata/previews.hpp"

namespace proxsplit::io {
namespace {

/// As in "a, b or c": the names of all formats, or the extensions of those that are written.
std::string list_of_formats(bool written) {
  std::string list;
  for (const Format& format : formats()) {
    if (written && format.write == nullptr) continue;
    list += text(list.empty() ? "" : (&format == &formats().back() ? " or " : ", "),
                 written ? format.extensions.front() : format.name);
  }
  return list;
}

const Format& output_format(const std::filesystem::path& path) {
  const Format* format = format_of_name(path);
  detail::require(format != nullptr, "cannot tell a format from the name '", path.string(), "': use ",
                  list_of_formats(true));
  detail::require(format->write != nullptr, format->name, " is read but not written: name the output ",
                  format->written_as, " instead of '", path.string(), "'");
  return *format;
}

const Format& input_format(const InputFile& file) {
  if (const Format* format = format_of_content(file)) return *format;
  throw FileError(text("it is not a ", list_of_formats(false), " file"));
}

}  // namespace

Image read_image(const std::filesystem::path& path, const ReadOptions& options, Notes* notes) {
  return naming("read", path, [&] {
    if (const auto refusal = refusal_of(path)) throw FileError(*refusal);
    const InputFile file(path);
    const Format& format = input_format(file);
    Notes unheard;
    Notes& told = notes != nullptr ? *notes : unheard;
    Raster raster = format.read(file, options, told);
    forget_previews(raster.metadata, told);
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
    Raster raster = fitted(format, image.raster(), type, told);
    raster.metadata.keeps_storage = !wanted;
    format.write(file, raster, told);
    file.commit();
  });
}

}  // namespace proxsplit::io
