#include "imaging/capture/unevenness.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/planes.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {

Surroundings::Surroundings(const Array& light, const Capture& capture)
    : capture_(capture),
      picture_(light.shape().with_channels(1)),
      grey_(interpolated(mean_of_channels(in_blocks(light, 2)))),
      reach_(std::hypot(spread_of(*capture.psf)[0], spread_of(*capture.psf)[1]) / 4) {}

Array Surroundings::slope() const {
  const std::optional<ToneCurve>& curve = capture_.encoding;
  if (!curve) return filled_like(grey_, 1);
  constexpr double step = 0.1;  // which spans the curve's knee
  Array below = encoded(gaussian_mean(grey_, 0.7 + reach_), curve);
  Array above = uninitialized_like(below);
  clamp(below, 0, HUGE_VAL, below, -step / 2);
  clamp(below, 0, HUGE_VAL, above, step);
  return 1 / step * (decoded(above, curve) - decoded(below, curve));
}

Array Surroundings::noisiness(const Array& slope) const {
  if (!capture_.usual_slope) return filled_like(slope, 1);
  // Shares of the usual variance. They add up to less than 1, since a plain fit follows the noisiest places.
  constexpr double in_the_dark = 0.1;
  constexpr double by_slope = 0.7;
  Array variance = by_slope / std::pow(*capture_.usual_slope, 2) * product_of(slope, slope);
  clamp(variance, 0, HUGE_VAL, variance, in_the_dark);
  return root_of(variance);
}

Array Surroundings::contrast() const {
  const Array differences = applied(gradient(grey_.shape()), grey_);
  return root_of(gaussian_mean(sum_of_channels(product_of(differences, differences)), 1 + reach_));
}

Array Surroundings::enlarged(const Array& plane) const {
  return refined(refined(plane, {(picture_.width + 1) / 2, (picture_.height + 1) / 2}), picture_);
}

double usual_slope_in(const Array& light, const Capture& capture) {
  const Array slope = Surroundings(light, capture).slope();
  return sum_of(slope) / static_cast<double>(slope.size());
}

Array trust_in(const Array& light, const Capture& capture) {
  const Surroundings around(light, capture);
  // The scene's own differences grow with the slope too, so the best weight goes with the noise, not with its square.
  const Array plane = around.enlarged(reciprocal_of(around.noisiness(around.slope())));
  Array trust = uninitialized_like(light);
  for (Index c = 0; c < light.shape().channels; ++c) channel(trust, c) = Combination(plane);
  return trust;
}

}  // namespace proxsplit::detail
