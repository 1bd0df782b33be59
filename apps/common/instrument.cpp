#include "common/instrument.hpp"

namespace proxsplit::cli {

Index channel_of(const io::Image& image, Index part) {
  const io::Raster& raster = image.raster();
  if (raster.size('C') == 1) return 0;
  for (auto axis = raster.axes.rbegin(); axis->name != 'C'; ++axis) {
    if (std::string_view("ZYXS").find(axis->name) == std::string_view::npos) part /= axis->size;
  }
  return part % raster.size('C');
}

io::StatedOptics optics_of(const io::Image& image, Index part) {
  const io::Raster& raster = image.raster();
  if (!io::is_ome(raster.metadata.description)) return {};
  return io::ome_optics(raster.metadata.description, part * raster.size('R') / image.parts(), channel_of(image, part));
}

std::optional<double> stated_white(const io::Image& image, Index part) {
  const std::optional<double>& saturation = image.raster().metadata.saturation;
  if (!saturation) return std::nullopt;
  // Calibration takes a bias off, and divides by a flat that can be well above 1.
  constexpr double after_calibration = 0.8;
  const double level = after_calibration * *saturation;
  // A header outlives a change of unit, or a sum of frames.
  const View view = image.view(part);
  std::vector<double> row;
  Index above = 0;
  constexpr Index rows = 16;
  for (Index i = 0; i < rows; ++i) {
    io::get_numbers(view, (2 * i + 1) * view.shape.height / (2 * rows), row);
    above += std::ranges::count_if(row, [&](double value) { return value >= level; });
  }
  return 10 * above < rows * std::ssize(row) ? std::optional(level) : std::nullopt;
}

}  // namespace proxsplit::cli
