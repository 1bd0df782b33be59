#include "imaging/inspect/spectrum.hpp"

#include <numbers>
#include <numeric>

#include "imaging/pyramid.hpp"
#include "terms/resampling.hpp"
#include "terms/spectra.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

std::vector<double> fade_along(Index size) {
  std::vector<double> fade(size);
  for (Index i = 0; i < size; ++i) {
    const double inside = (static_cast<double>(std::min(i, size - 1 - i)) + 0.5) / (0.12 * static_cast<double>(size));
    fade[i] = std::pow(std::sin(std::numbers::pi / 2 * std::min(inside, 1.0)), 2);
  }
  return fade;
}

double sum_of_squares(const std::vector<double>& values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

}  // namespace

Array faded(const Array& picture) {
  const Shape& shape = picture.shape();
  Array result = count_known(picture) < static_cast<double>(shape.size()) ? fill_coarse_to_fine(picture) : picture;
  clamp(result, -HUGE_VAL, HUGE_VAL, result, -sum_of(result) / static_cast<double>(shape.size()));
  for (const Array& line : {Array(picture.context(), {shape.width}, fade_along(shape.width)),
                            Array(picture.context(), {1, shape.height}, fade_along(shape.height))})
    apply_binary(pixel::Operation::product, result,
                 applied(window(line.shape(), extents(shape), {}, pixel::Extension::clamp), line), result);
  return applied(window(shape, {backend::fast_length(shape.width), backend::fast_length(shape.height), 1}, {}), result);
}

double faded_power(const Shape& picture) {
  return sum_of_squares(fade_along(picture.width)) * sum_of_squares(fade_along(picture.height));
}

// Fading mixes neighbouring frequencies, and so fills the PSF's zeros by the slope of its transfer.
std::vector<double> faded_transfer(const Context& context, const Psf& psf, const Shape& picture) {
  if (!psf.field.empty()) {
    std::vector<double> mean;
    const auto count = static_cast<double>(psf.field.size() * psf.field.front().size());
    const std::size_t columns = psf.field.front().size();
    for (std::size_t node = 0; node < psf.field.size() * columns; ++node) {
      const std::vector<double> its = faded_transfer(context, psf.field[node / columns][node % columns], picture);
      mean.resize(its.size());
      std::ranges::transform(mean, its, mean.begin(), [&](double sum, double more) { return sum + more / count; });
    }
    return mean;
  }
  const Shape grid{backend::fast_length(picture.width), backend::fast_length(picture.height)};
  Array power = real_spectrum(context, grid);
  add_power(place_at_origin(context, {psf.shape, psf.values}, grid), power);
  for (const bool across : {true, false}) {
    const std::vector<double> fade = fade_along(across ? picture.width : picture.height);
    std::vector<double> slopes(fade.size());
    std::adjacent_difference(fade.begin(), fade.end(), slopes.begin());
    const double mixing = std::sqrt(sum_of_squares(slopes) / sum_of_squares(fade));
    const auto place = [&](Index i) { return static_cast<double>(across ? i % psf.shape.width : i / psf.shape.width); };
    double centre = 0;
    for (Index i = 0; i < psf.shape.size(); ++i) centre += place(i) * psf.values[i];
    HostKernel moment{psf.shape, psf.values};
    for (Index i = 0; i < psf.shape.size(); ++i) moment.values[i] *= mixing * (place(i) - centre);
    add_power(place_at_origin(context, moment, grid), power);
  }
  return power.to_vector();
}

std::vector<double> power_of(const Array& picture) {
  Array power = real_spectrum(picture.context(), picture.shape());
  add_power(picture, power);
  return power.to_vector();
}

// The symbols of differences across, down and along a diagonal are 4·sin²(πf), which tells each bin's frequency.
std::vector<Frequency> frequencies_on(const Context& context, const Shape& grid) {
  const auto symbol = [&](pixel::Offset step) {
    return stencil_symbol(context, {.outputs = {{{1, step}, {-1}}}}, grid).to_vector();
  };
  const std::array symbols{symbol({1, 0}), symbol({0, 1}), symbol({1, 1})};
  const auto cycles = [](double squared_sine, Index size) -> Index {
    return std::llround(std::asin(std::sqrt(std::clamp(static_cast<float>(squared_sine), 0.0F, 1.0F))) /
                        std::numbers::pi * static_cast<double>(size));
  };
  std::vector<Frequency> frequencies;
  frequencies.reserve(symbols[0].size());
  for (std::size_t place = 0; place < symbols[0].size(); ++place) {
    const double across = symbols[0][place] / 4;
    const double down = symbols[1][place] / 4;
    const Index column = cycles(across, grid.width);
    const Index row = cycles(down, grid.height);
    if (column + row == 0) continue;  // the mean, or padding
    const bool rises = symbols[2][place] / 4 > across + down - 2 * across * down;
    const float x = static_cast<float>(column) / static_cast<float>(grid.width);
    const float y = static_cast<float>(row) / static_cast<float>(grid.height);
    frequencies.push_back({place, column, row, rises, std::sqrt(x * x + y * y), std::atan2(rises ? y : -y, x)});
  }
  return frequencies;
}

}  // namespace proxsplit::detail
