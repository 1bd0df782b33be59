#include "imaging/models/recipe.hpp"

#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

double unit_of_weight(const Recipe& recipe, Index channels) {
  return recipe.curvature * std::sqrt(static_cast<double>(channels));
}

/// Against strong noise TV is a threshold, which goes with the noise that A' lets through: σ·‖psf‖. Against weak noise
/// it is a prior on differences of the size d, which goes with σ²/d. Their geometric mean is this times σ^1.5. The
/// wider the blur, the more the scene's true differences exceed those that can be recovered.
double balance_for(const Recipe& recipe) {
  const double passed = norm_of(*recipe.psf);
  const double differences = recipe.detail > 0 ? 3.6 * recipe.detail / std::sqrt(passed) : recipe.intensity_scale;
  return 1.25 * std::sqrt(passed / differences);
}

}  // namespace

// At λ = σ TV has flattened all the noise, so more only costs contrast.
double weight_for_noise(double deviation, const Recipe& recipe, Index channels) {
  return unit_of_weight(recipe, channels) * deviation * std::min(balance_for(recipe) * std::sqrt(deviation), 1.0);
}

double noise_for_weight(double weight, const Recipe& recipe, Index channels) {
  const double relative = weight / unit_of_weight(recipe, channels);
  return std::max(std::pow(relative / balance_for(recipe), 2.0 / 3), relative);
}

}  // namespace proxsplit::detail
