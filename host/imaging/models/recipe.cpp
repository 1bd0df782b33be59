#include "imaging/models/recipe.hpp"

#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {

double weight_for_noise(double deviation, const Recipe& recipe, Index channels) {
  // Against strong noise TV is a threshold, which goes with the noise that A' lets through: σ·‖psf‖. Against weak noise
  // it is a prior on differences of the size d, which goes with σ²/d. This is their geometric mean. The wider the
  // blur, the more the scene's true differences exceed those that can be recovered.
  const double passed = norm_of(*recipe.psf);
  const double differences = recipe.detail > 0 ? 3.6 * recipe.detail / std::sqrt(passed) : recipe.intensity_scale;
  const double threshold = deviation * passed;
  const double prior = deviation * deviation / differences;
  return 1.25 * recipe.curvature * std::sqrt(static_cast<double>(channels) * threshold * prior);
}

double noise_for_weight(double weight, const Recipe& recipe, Index channels) {
  return std::pow(weight / weight_for_noise(1, recipe, channels), 2.0 / 3);
}

}  // namespace proxsplit::detail
