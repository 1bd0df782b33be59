#include "common/quality.hpp"

#include <deque>

#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

constexpr Index ssim_window = 7;

/// Sums of a, b, a², b² and ab.
using Moments = std::array<double, 5>;

double similarity(const Moments& sums, double count, double peak) {
  const double a = sums[0] / count;
  const double b = sums[1] / count;
  const double unbiased = count / std::max(count - 1, 1.0);
  const double variances = unbiased * ((sums[2] + sums[3]) / count - a * a - b * b);
  const double covariance = unbiased * (sums[4] / count - a * b);
  const double c1 = 1e-4 * peak * peak;
  const double c2 = 9e-4 * peak * peak;
  return (2 * a * b + c1) * (2 * covariance + c2) / ((a * a + b * b + c1) * (variances + c2));
}

/// The colours of one row, counted through all planes, on the scale of the solvers.
std::vector<double> scaled_row(const io::Image& image, Index row) {
  const View part = image.view(row / (image.view().shape.height * image.view().shape.depth));
  const Shape& shape = part.shape;
  std::vector<double> values;
  io::get_numbers(part.region({{0, 0, row / shape.height % shape.depth}, {shape.width, shape.height, 1}}),
                  row % shape.height, values);
  for (double& value : values) value /= full_scale(image.raster().numbers);
  image.raster().touched(io::row_bytes(part));
  return values;
}

}  // namespace

void require_comparable(const io::Image& image, const io::Image& reference) {
  detail::require<InvalidData>(image.view().shape == reference.view().shape && image.parts() == reference.parts(),
                               "the reference is ", to_string(reference.view().shape), " (", reference.axes(),
                               ") but the picture is ", to_string(image.view().shape), " (", image.axes(), ")");
}

Quality compare(const io::Image& image, const io::Image& reference) {
  require_comparable(image, reference);
  const Shape shape = image.view().shape;
  const Index rows = image.parts() * shape.depth * shape.height;
  double peak = 1;
  for (Index row = 0; row < rows && io::is_float(reference.type()); ++row)
    peak = std::max(peak, std::ranges::max(scaled_row(reference, row)));
  if (peak <= 2) peak = 1;

  const Index across = std::min(ssim_window, shape.width);
  const Index down = std::min(ssim_window, shape.height);
  double squared_error = 0;
  double similarities = 0;
  double windows = 0;
  std::deque<std::vector<Moments>> recent;  // of the last rows, summed along x
  for (Index row = 0; row < rows; ++row) {
    const std::vector<double> a = scaled_row(image, row);
    const std::vector<double> b = scaled_row(reference, row);
    for (std::size_t i = 0; i < a.size(); ++i) squared_error += (a[i] - b[i]) * (a[i] - b[i]);
    if (row % shape.height == 0) recent.clear();
    std::vector<Moments>& sums = recent.emplace_back((shape.width - across + 1) * shape.channels);
    for (Index i = 0; i < std::ssize(sums); ++i) {
      for (Index j = i; j < i + across * shape.channels; j += shape.channels) {
        std::ranges::transform(sums[i], Moments{a[j], b[j], a[j] * a[j], b[j] * b[j], a[j] * b[j]}, sums[i].begin(),
                               std::plus());
      }
    }
    if (std::ssize(recent) < down) continue;
    for (std::size_t i = 0; i < sums.size(); ++i, ++windows) {
      Moments total{};
      for (const std::vector<Moments>& line : recent)
        std::ranges::transform(total, line[i], total.begin(), std::plus());
      similarities += similarity(total, static_cast<double>(across * down), peak);
    }
    recent.pop_front();
  }
  return {10 * std::log10(peak * peak * static_cast<double>(shape.size() * image.parts()) / squared_error),
          similarities / windows};
}

}  // namespace proxsplit::cli
