#include "imaging/choice/model.hpp"

namespace proxsplit::detail {
namespace {

/// For impulse noise both terms scale alike, and λ depends only on how much the PSF blurs.
double impulse_weight(const Psf& psf) {
  double squares = 0;
  for (const double value : psf.values) squares += value * value;
  return 0.6 * std::pow(squares / static_cast<double>(psf.shape.channels), 0.6);
}

/// A microscope passes no frequencies in a cone around its axis, and knowing that light is not negative recovers much
/// of them. So a run that is left to choose for itself adds that, unless the data says otherwise.
bool takes_light_as_nonnegative(const Statistics& facts, const Psf& psf, const DeblurOptions& options) {
  const bool automatic = !options.weight && !options.box && options.run.algorithm == "auto";
  return automatic && psf.shape.depth > 1 && facts.least >= 0;
}

}  // namespace

Recipe choose_model(const Statistics& facts, std::shared_ptr<const Psf> psf, const DeblurOptions& options) {
  Recipe recipe{.psf = std::move(psf),
                .regularizer = options.regularizer,
                .weight = options.weight.value_or(NAN),
                .intensity_scale = options.run.intensity_scale.value_or(facts.intensity_scale()),
                .box = options.box};
  if (takes_light_as_nonnegative(facts, *recipe.psf, options)) recipe.box = Bounds{};
  if (options.noise == Noise::poisson) recipe.curvature = 1 / std::max(facts.mean, 0.01 * recipe.intensity_scale);
  if (options.noise == Noise::impulse) {
    recipe.curvature = 800 / recipe.intensity_scale;
    recipe.weight = options.weight.value_or(impulse_weight(*recipe.psf));
  }
  return recipe;
}

Recipe choose_model(const Statistics& facts, const Shape& picture, const InpaintOptions& options) {
  // Steering is 2-D; a volume gets the second differences without it.
  const bool unsteered = options.regularizer == Regularizer::steered && picture.depth > 1;
  return {.regularizer = unsteered ? Regularizer::hessian : options.regularizer,
          .intensity_scale = options.run.intensity_scale.value_or(facts.intensity_scale())};
}

}  // namespace proxsplit::detail
