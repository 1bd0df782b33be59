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
  const Asked known = ask_count(picture);
  const Asked sum = ask_sum(picture);
  const auto size = static_cast<double>(shape.size());
  const Array filled = known < size ? fill_coarse_to_fine(picture) : alias(picture);
  Array result;
  clamp(filled, -HUGE_VAL, HUGE_VAL, result, -(known < size ? sum_of(filled) : sum.at(0)) / size);
  for (const Array& line : {Array(picture.context(), {shape.width}, fade_along(shape.width)),
                            Array(picture.context(), {1, shape.height}, fade_along(shape.height))})
    apply_binary(pixel::Operation::product, result, spread_over(shape, line), result);
  return applied(window(shape, {backend::fast_length(shape.width), backend::fast_length(shape.height), 1}, {}), result);
}

double faded_power(const Shape& picture) {
  return sum_of_squares(fade_along(picture.width)) * sum_of_squares(fade_along(picture.height));
}

// Fading mixes neighbouring frequencies, and so fills the PSF's zeros by the slope of its transfer.
Array faded_transfer(const Context& context, const Psf& psf, const Shape& picture) {
  if (!psf.field.empty()) {
    Array sum;
    for (const std::vector<Psf>& row : psf.field) {
      for (const Psf& node : row) {
        Array its = faded_transfer(context, node, picture);
        sum = sum.empty() ? std::move(its) : Array(sum + its);
      }
    }
    return 1 / static_cast<double>(psf.field.size() * psf.field.front().size()) * sum;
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
  return power;
}

std::vector<double> power_of(const Array& picture) {
  Array power = real_spectrum(picture.context(), picture.shape());
  add_power(picture, power);
  return power.to_vector();
}

}  // namespace proxsplit::detail
