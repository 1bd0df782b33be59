#include "common/mosaic.hpp"

#include "imaging/psf/field.hpp"
#include "io/raster.hpp"

namespace proxsplit::cli {

io::Image split_by_colour(ConstView mosaic) {
  const Shape& whole = mosaic.shape;
  detail::require<InvalidData>(std::min(whole.width, whole.height) >= 2, "a Bayer pattern needs at least 2x2 pixels");
  const Shape half{(whole.width + 1) / 2, (whole.height + 1) / 2, 1, 4};
  const auto raster = std::make_shared<io::Raster>(
      mosaic.type, io::Axes{{'Y', half.height}, {'X', half.width}, {'S', 4}}, io::ReadOptions{});
  raster->colours = 4;
  const auto within = [](Index place, Index length) { return place < length ? place : place - 2; };
  std::array<std::vector<double>, 2> rows;
  std::vector<double> colours(4 * half.width);
  for (Index y = 0; y < half.height; ++y) {
    for (const int i : {0, 1}) io::get_numbers(mosaic, within(2 * y + i, whole.height), rows.at(i));
    for (Index i = 0; i < std::ssize(colours); ++i)
      colours[i] = rows.at(i % 4 / 2)[within(i / 4 * 2 + i % 2, whole.width)];
    io::put_numbers(raster->plane(0), y, colours);
  }
  return io::Image(raster);
}

io::Image marks_of_squares(ConstView mask) {
  const io::Image split = split_by_colour(mask);
  const Shape shape = split.view().shape.with_channels(1);
  io::Image marks(SampleType::uint8, shape);
  std::vector<double> four;
  std::vector<double> row(shape.width);
  for (Index y = 0; y < shape.height; ++y) {
    io::get_numbers(split.view(), y, four);
    for (Index x = 0; x < shape.width; ++x) row[x] = std::ranges::max(std::span(four).subspan(4 * x, 4));
    io::put_numbers(marks.view(), y, row);
  }
  return marks;
}

void join_colours(ConstView colours, View mosaic) {
  std::vector<double> four;
  std::vector<double> row(mosaic.shape.width);
  for (Index y = 0; y < mosaic.shape.height; ++y) {
    io::get_numbers(colours, y / 2, four);
    for (Index x = 0; x < mosaic.shape.width; ++x) row[x] = four[x / 2 * 4 + y % 2 * 2 + x % 2];
    io::put_numbers(mosaic, y, row);
  }
}

Psf for_split_colours(const Psf& psf) {
  if (psf.shape.channels == 4) return psf;
  if (!psf.field.empty()) return detail::with_each_changed(psf, for_split_colours);
  const Shape& fine = psf.shape;
  detail::require<InvalidData>(fine.depth * fine.channels == 1,
                               "a Bayer picture takes a flat PSF of one channel, or of four at half its size");
  const Index across = fine.width / 4;
  const Index down = fine.height / 4;
  Psf coarse{{2 * across + 1, 2 * down + 1}, {}};
  for (Index y = fine.height / 2 - 2 * down; y <= fine.height / 2 + 2 * down; y += 2) {
    for (Index x = fine.width / 2 - 2 * across; x <= fine.width / 2 + 2 * across; x += 2)
      coarse.values.push_back(x < fine.width && y < fine.height ? psf.values[y * fine.width + x] : 0);
  }
  return coarse;
}

}  // namespace proxsplit::cli
