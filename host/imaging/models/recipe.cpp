#include "imaging/models/recipe.hpp"

#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {

double weight_for_noise(double deviation, const Recipe& recipe, Index channels) {
  // Against strong noise TV is a threshold, which goes with the noise that A' lets through: σ·‖psf‖. Against weak noise
  // it is a prior on differences of the size s, which goes with σ²/s. This is their geometric mean.
  const double threshold = deviation * norm_of(*recipe.psf);
  const double prior = deviation * deviation / recipe.intensity_scale;
  return 1.25 * recipe.curvature * std::sqrt(static_cast<double>(channels) * threshold * prior);
}

double noise_for_weight(double weight, const Recipe& recipe, Index channels) {
  return std::pow(weight / weight_for_noise(1, recipe, channels), 2.0 / 3);
}

}  // namespace proxsplit::detail
