#include "imaging/priors/trained.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/capture/unevenness.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/texture.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

// The network has learnt from planes with these numbers, so none can change without training it again.
enum Plane { picture = 0, calm_step = 3, keen_step = 6, data = 7, noise_level = 8, ring_risk = 9 };
/// What holds the calm step back, where the noise is 1% of the intensity scale.
constexpr double calm_pull = 0.03;
constexpr double keen_over_calm = 0.125;
/// In units of white. A lamp's true brightness would drown what is around it.
constexpr Bounds seen_levels{-0.3, 1.4};

}  // namespace

Array planes_for_prior(const Model& model, const Recipe& recipe, const Array& estimate) {
  const Observation& observation = *model.observation;
  const Capture& capture = recipe.capture;
  const Shape& grid = estimate.shape();
  const double white = capture.white.empty() ? HUGE_VAL : std::ranges::max(capture.white);
  const auto stored = [&](const Array& light) {
    Array numbers = capture.encoding ? encoded(light, capture.encoding) : light;
    clamp(numbers, seen_levels.low * white, seen_levels.high * white, numbers);
    return numbers;
  };
  Array planes = Array::uninitialized(estimate.context(), grid.with_channels(prior_shape.inputs));
  const auto colours = [&](Plane first) { return planes.part(first * grid.pixels(), grid.with_channels(3)); };
  const double noise = noise_for_weight(recipe.prior.weight, recipe, grid.channels);
  const double pull = calm_pull * std::pow(std::max(noise / recipe.prior.intensity_scale, least_noise) / 0.01, 0.8);

  Array residual = (*observation.blur)(estimate);
  {
    const Array observed = observation.completed(residual);
    channel(planes, data) = Combination(stored(mean_of_channels(observed)));
    residual = observed - residual;
  }
  as_opponents(stored(estimate), colours(picture));
  as_opponents(stored(Array(estimate + observation.blur->step_towards(residual, pull))), colours(calm_step));
  colours(calm_step) -= colours(picture);

  const Array grey = mean_of_channels(estimate);
  const Array stored_grey = stored(grey);
  const Array keen = observation.blur->kernel_shape().channels == 1
                         ? observation.blur->step_towards(mean_of_channels(residual), keen_over_calm * pull)
                         : mean_of_channels(observation.blur->step_towards(residual, keen_over_calm * pull));
  channel(planes, keen_step) = stored(Array(grey + keen)) - stored_grey;
  channel(planes, data) = channel(planes, data) - stored_grey;

  const Surroundings around(grey, capture);
  const Array slope = around.slope();
  const Array per_light = reciprocal_of(slope);
  channel(planes, noise_level) = noise * around.enlarged(product_of(around.noisiness(slope), per_light));
  // A PSF with a centre of symmetry is a model, and is more often right than one that was measured or found.
  Array risk = (0.3 + 0.7 * lopsidedness_of(*capture.psf)) * product_of(around.contrast(), per_light);
  clamp(risk, 0, white, risk);
  channel(planes, ring_risk) = Combination(around.enlarged(risk));
  return planes;
}

void TrainedRound::step(int /*round*/) {
  const BlurLayout& layout = model_.observation->blur->layout();
  const std::optional<ToneCurve>& curve = recipe_.capture.encoding;
  const Array planes = planes_for_prior(model_, recipe_, x_);
  Array next(x_.context(), x_.shape().with_channels(3));
  network_(planes, layout.frame_box(), next, -origin_[0], -origin_[1]);
  constexpr double belief = 0.85;  // on scenes and blurs that it has not seen, it is a little too sure
  next = belief * next + planes.part(picture, next.shape());
  change_colours(next, true, next);
  x_ = within_model(decoded(channels_of(x_) == 3 ? alias(next) : mean_of_channels(next), curve), model_, x_);
}

double trained_arrays(const Shape& grid, const Context& context) {
  const auto channels = static_cast<double>(grid.channels);
  return 3 + 6 + engine(context).backend().fourier_arrays() + (prior_shape.inputs + 9) / channels +
         UNet::values_held(prior_shape, grid) / static_cast<double>(grid.size());
}

}  // namespace proxsplit::detail
