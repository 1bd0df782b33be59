#include <charconv>

#include "imaging/psf/field.hpp"
#include "io/formats/format.hpp"
#include "io/psf_text.hpp"

namespace proxsplit::io {
namespace {

constexpr Index largest_text_psf = Index{64} << 20;

/// Calls `visit(plane, y, first value)` for each row of each channel.
template <class Visit>
void for_each_psf_row(const Image& image, const Shape& shape, Visit visit) {
  for (Index row = 0; row < shape.size() / shape.width; ++row) {
    const Index c = row / (shape.height * shape.depth);
    View plane = image.view(image.parts() > 1 ? c : 0)
                     .region({{0, 0, row / shape.height % shape.depth}, {shape.width, shape.height, 1}});
    if (image.parts() == 1) plane.data = static_cast<char*>(plane.data) + c * plane.strides[3];
    plane.shape.channels = 1;
    visit(plane, row % shape.height, row * shape.width);
  }
}

Psf psf_of(const Image& image) {
  const Shape part = image.view().shape;
  expect(image.parts() == 1 || (image.parts() == image.raster().size('C') && part.channels == 1),
         "a PSF has the axes Z, Y, X and channels, but this file has ", image.axes());
  Psf psf{part.with_channels(part.channels * image.parts()), {}};
  expect(psf.shape.size() <= largest_psf, "a PSF has at most ", largest_psf, " samples");
  std::vector<double> row;
  for_each_psf_row(image, psf.shape, [&](View plane, Index y, Index /*start*/) {
    get_numbers(plane, y, row);
    psf.values.insert(psf.values.end(), row.begin(), row.end());
  });
  // A grey kernel that an editor saved as RGB.
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  if (std::equal(psf.values.begin() + part.pixels(), psf.values.end(), psf.values.begin(), same)) {
    psf.shape.channels = 1;
    psf.values.resize(part.pixels());
  }
  return detail::from_sheet(std::move(psf));
}

bool is_text(const std::filesystem::path& path) { return name_ends_with(path, ".txt") || name_ends_with(path, ".csv"); }

std::string psf_as_text(const Psf& psf, char separator) {
  expect(psf.shape.depth == 1 && psf.shape.channels == 1,
         "text holds only a 2-D PSF of one channel: write TIFF or .npy");
  std::string lines;
  for (Index i = 0; i < psf.shape.size(); ++i) {
    std::array<char, 32> digits{};
    lines.append(digits.data(),
                 std::to_chars(digits.begin(), digits.end(), psf.values[i], std::chars_format::scientific).ptr);
    lines += (i + 1) % psf.shape.width == 0 ? '\n' : separator;
  }
  return lines;
}

}  // namespace

PsfFile read_psf(const std::filesystem::path& path) {
  const auto matrix = naming("read the PSF", path, [&]() -> std::optional<Psf> {
    if (const auto refusal = refusal_of(path)) throw FileError(*refusal);
    const InputFile file(path);
    if (format_of_content(file) != nullptr) return std::nullopt;
    expect(file.size() <= largest_text_psf, "a text PSF must be under ", largest_text_psf >> 20, " MB");
    return detail::from_sheet(parse_text_psf(file.head(file.size())));
  });
  if (matrix) return {*matrix};
  const Image image = read_image(path);
  PsfFile file{naming("read the PSF", path, [&] { return psf_of(image); }), image.voxel_size()};
  const bool plain_array = image.axes() == "SYX" ||
                           (image.axes() == "YXS" && comes_from(image.raster().metadata, ".npy")) ||
                           (image.axes() == "CYX" && comes_from(image.raster().metadata, "FITS"));
  if (plain_array && file.psf.field.empty()) file.as_volume = psf_of(read_image(path, {.axes = "ZYX"}));
  return file;
}

bool holds_psf_field(const std::filesystem::path& path) {
  return is_text(path) || is_float(check_writable(path, Image(SampleType::float32, {})));
}

void write_psf(const std::filesystem::path& path, const Psf& given) {
  detail::require(std::ssize(given.values) == given.shape.size() && !given.values.empty(), "a PSF of ",
                  to_string(given.shape), " cannot have ", given.values.size(), " values");
  const Psf psf = !given.field.empty() && holds_psf_field(path) ? detail::as_sheet(given) : given;
  if (is_text(path)) {
    return write_text(
        path, naming("write", path, [&] { return psf_as_text(psf, name_ends_with(path, ".csv") ? ',' : ' '); }));
  }
  const Image image(SampleType::float32, psf.shape);
  // In an integer format the peak is white, or little would be left.
  const double peak = is_float(check_writable(path, image)) ? 1 : std::ranges::max(psf.values);
  std::vector<double> row(psf.shape.width);
  for_each_psf_row(image, psf.shape, [&](View plane, Index y, Index start) {
    for (Index x = 0; x < psf.shape.width; ++x) row[x] = psf.values[start + x] / peak;
    put_numbers(plane, y, row);
  });
  write_image(path, image);
}

}  // namespace proxsplit::io
