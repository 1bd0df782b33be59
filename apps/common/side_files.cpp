#include "common/side_files.hpp"

#include <numeric>

#include "common/comparison.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

template <class Holds>
bool every_row(const io::Raster& raster, Holds holds) {
  std::vector<double> row;
  for (Index i = 0; i < raster.planes() * raster.size('Y'); ++i) {
    io::get_numbers(raster.plane(i / raster.size('Y')), i % raster.size('Y'), row);
    if (!holds(row)) return false;
  }
  return true;
}

bool is_mask(const io::Raster& raster) {
  return every_row(raster, [](const std::vector<double>& row) {
    return std::ranges::all_of(row, [](double value) { return value == 0 || value == 255; });
  });
}

/// As they are written: floats that sum to 1, or integers whose peak is white, and that are dark or flat around it.
bool is_psf(const std::filesystem::path& path, const io::Raster& raster) {
  if (io::is_float(raster.type)) {
    const Psf psf = io::read_psf(path).psf;
    const double sum = std::reduce(psf.values.begin(), psf.values.end());
    return std::abs(sum / static_cast<double>(psf.shape.channels) - 1) < 0.01 || std::abs(sum - 1) < 0.01;
  }
  const double white = full_scale(raster.type);
  double peak = 0;
  double between = 0;
  double edge = 0;
  every_row(raster, [&](const std::vector<double>& row) {
    peak = std::max(peak, std::ranges::max(row));
    edge += (row.front() + row.back()) / 2 / white;
    between +=
        static_cast<double>(std::ranges::count_if(row, [&](double v) { return v > 0.05 * white && v < 0.95 * white; }));
    return true;
  });
  const auto rows = static_cast<double>(raster.planes() * raster.size('Y'));
  const Index side = std::max(raster.size('X'), raster.size('Y'));
  const bool fades = edge < 0.02 * rows || between < 0.1 * rows * static_cast<double>(raster.size('X'));
  return peak > 0.9 * white && (side <= 15 || (side <= 511 && fades));
}

}  // namespace

void require_no_other_picture(const std::string& flag, const std::filesystem::path& path) {
  if (std::error_code absent; !std::filesystem::is_regular_file(path, absent)) return;
  bool own = io::sniffed_format(path) == nullptr && !io::refusal_of(path);
  if (!own && (flag == "--compare" || flag == "--save-mask" || flag == "--save-psf")) {
    try {
      const io::Image image = io::read_image(path);
      own = flag == "--compare" ? is_comparison(image)
                                : (flag == "--save-mask" ? is_mask(image.raster()) : is_psf(path, image.raster()));
    } catch (const Error&) {
      own = false;
    }
  }
  detail::require(own, flag, " would overwrite the picture '", path.string(), "'");
}

}  // namespace proxsplit::cli
