#include "imaging/priors/stars.hpp"

#include "imaging/psf/extent.hpp"
#include "imaging/psf/field.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {

namespace {

/// What stands above the sky. A star between pixels is spread over several, and least squares then makes it too bright.
/// A step of Richardson–Lucy undoes that, since it keeps the sum. It works on softened light, to add no detail.
Array with_observed_flux(const Array& estimate, const Model& model) {
  const Blur& blur = *model.observation->blur;
  Array predicted = applied(blur.on_grid(), estimate);
  Array observed;
  model.observation->function().prox(predicted, model.observation->trusting_step(), observed);
  const Array sky = applied(blur.on_grid(), *model.floor);
  const auto nearby = [&](const Array& light) { return softened(filtered(blur.power(), light), 1); };
  for (Array* light : {&observed, &predicted}) *light = nearby(Array(*light - sky));
  Array ratio = binary(pixel::Operation::quotient, observed, predicted);
  clamp(ratio, 0.25, 1.75, ratio);
  ratio = applied_adjoint(blur.on_grid(), nearby(ratio));
  return binary(pixel::Operation::product, ratio, Array(estimate - *model.floor));
}

}  // namespace

Array sky_under(const Array& picture, const Blur& blur, double noise, Bounds box) {
  // Each round spreads a star over its surroundings and cuts off what lands above them, which halves it.
  constexpr int rounds = 16;
  const Array gain = binary(pixel::Operation::product, blur.power(), blur.power());
  Array sky = picture;
  Array smooth;
  for (int round = 0; round < rounds; ++round) {
    filter(pixel::Filter{{}, as_real_spectrum(gain)}, sky, smooth);
    clamp(smooth, -HUGE_VAL, HUGE_VAL, smooth, noise);
    apply_binary(pixel::Operation::least, sky, smooth, sky);
  }
  filter(pixel::Filter{{}, as_real_spectrum(blur.power())}, sky, sky);
  // The faint skirts of stars are still in it.
  clamp(sky, box.low, box.high, sky, -2 * noise);
  return sky;
}

Array through_narrow_psf(const Array& estimate, const Model& model, const Psf& psf) {
  const Array& sky = *model.floor;
  const Array stars = with_observed_flux(estimate, model);
  constexpr double sigma_per_width = 0.45 / 2.355;
  // One for all colours, or stars would get coloured rims.
  std::array<double, 3> widest{};
  for (Index c = 0; c < psf.shape.channels; ++c)
    std::ranges::transform(widest, core_width_of(one_channel(psf, c)), widest.begin(), std::ranges::max);
  const auto [x, y, z] = widest;
  const double across = sigma_per_width * std::min(x, y);
  const Psf narrow = gaussian_psf(across, across, psf.shape.depth > 1 ? sigma_per_width * z : 0);
  const Blur blur(estimate.context(), {narrow.shape, narrow.values},
                  BlurLayout(estimate.shape(), narrow.shape, Boundary::periodic));
  Array picture = applied(blur.on_grid(), stars) + sky;
  model.constraint().prox(Array(picture), 1, picture);
  return picture;
}

}  // namespace proxsplit::detail
