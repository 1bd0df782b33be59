#include "imaging/choice/model.hpp"

#include "imaging/models/light.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

/// For impulse noise both terms scale alike, and λ depends only on how much the PSF blurs.
double impulse_weight(const Psf& psf) { return 0.6 * std::pow(norm_of(psf), 1.2); }

Regularizer regularizer_for(const Facts& facts, const Shape& picture, const Psf& psf, const DeblurOptions& options) {
  if (options.regularizer != Regularizer::automatic) return options.regularizer;
  const bool blurred = psf.shape.pixels() > 1;
  if (options.noise == Noise::impulse) return Regularizer::tv;
  if (facts.starry && blurred && options.boundary != Boundary::reflect) return Regularizer::stars;
  if (psf.shape.depth > 1) return Regularizer::soft;
  // Texture's windows are flat, and TV ties the planes of an unblurred volume together.
  return options.noise == Noise::gaussian && (blurred || picture.depth == 1) ? Regularizer::texture : Regularizer::tv;
}

std::vector<double> white_for(const Facts& facts, ConstView picture, const DeblurOptions& options) {
  std::vector<double> white = facts.white;
  if (options.white) {
    const bool in_counts = *options.white > 1;  // which is the same thing for floats
    white.assign(picture.shape.channels, *options.white / (in_counts ? full_scale(picture.type) : 1));
  } else if (!is_automatic(options) || options.noise == Noise::impulse) {
    return {};
  } else if (one_count(picture.type) > 0) {
    for (double& level : white) level = std::min(level, 1.0);  // whether or not the survey has seen it
  }
  return std::ranges::all_of(white, [](double level) { return std::isinf(level); }) ? std::vector<double>{} : white;
}

/// Light is not negative. Knowing that recovers much of the cone of frequencies that a microscope loses around its
/// axis, and keeps a clipped lamp from being paid for by a dark ring. Under a stack lies its camera's offset, too: with
/// room below that, a cell gets a dark halo.
std::optional<Bounds> box_for(const Facts& facts, const Statistics& light, const Recipe& recipe,
                              const DeblurOptions& options) {
  if (options.box || options.weight || options.run.algorithm != "auto") return options.box;
  if (recipe.regularizer == Regularizer::soft && recipe.psf->shape.depth > 1 && facts.dark) {
    const double dark = curve_of(recipe.encoding).to_light(*facts.dark) - options.background;
    return Bounds{light.least >= 0 ? std::max(dark, 0.0) : dark};
  }
  const bool lamps =
      !recipe.white.empty() && std::ranges::any_of(facts.white, [](double level) { return std::isfinite(level); });
  return light.least >= 0 && (recipe.psf->shape.depth > 1 || lamps) ? std::optional(Bounds{}) : std::nullopt;
}

/// NaN where it takes the spectrum of the window.
double weight_for(const Facts& facts, const Recipe& recipe, Index channels, Noise noise) {
  if (noise == Noise::impulse) return impulse_weight(*recipe.psf);
  // The floor and the narrow PSF do the work. TV only has to keep the noise from breaking into specks.
  if (recipe.regularizer == Regularizer::stars) {
    const double threshold = recipe.curvature * recipe.noise * norm_of(*recipe.psf);
    return std::clamp(weight_for_noise(recipe.noise, recipe, channels), 0.1 * threshold, 0.4 * threshold);
  }
  if (recipe.psf->shape.depth == 1) return NAN;
  // In a blurred volume the finest detail is noise alone, wherever it is measured.
  const double weight =
      weight_for_noise(std::max(facts.bright_noise, least_noise * recipe.intensity_scale), recipe, channels);
  return recipe.regularizer == Regularizer::soft ? 2 * weight : weight;  // which is quadratic, and so weaker, for noise
}

}  // namespace

std::optional<Questions> questions_for(const DeblurOptions& options) {
  const bool automatic = is_automatic(options);
  const bool outliers = options.outliers == Outliers::remove ||
                        (options.outliers == Outliers::automatic && automatic && options.noise != Noise::impulse);
  if (!outliers && options.weight && !begins_with_tv(options.regularizer)) return std::nullopt;
  return Questions{outliers, automatic};
}

std::vector<std::optional<ToneCurve>> encodings_to_try(const DeblurOptions& options) {
  if (options.gamma == Gamma::srgb) return {ToneCurve{}};
  if (options.gamma == Gamma::linear || !options.encoding || !is_automatic(options)) return {std::nullopt};
  return {options.encoding, std::nullopt};
}

Recipe choose_model(const Facts& facts, const Light& light, ConstView sample, std::shared_ptr<const Psf> psf,
                    const DeblurOptions& options) {
  const pixel::Curve curve = curve_of(light.encoding);
  Recipe recipe{.psf = std::move(psf),
                .intensity_scale = options.run.intensity_scale.value_or(light.statistics.intensity_scale()),
                .encoding = light.encoding,
                .screening = facts.screening,
                .white = white_for(facts, sample, options),
                .ragged_white = facts.ragged_white,
                .keeps_empty_areas = is_automatic(options) || facts.screening.zeros};
  recipe.noise = std::max(curve.to_light(facts.median + facts.noise) - curve.to_light(facts.median),
                          least_noise * recipe.intensity_scale);
  recipe.regularizer = regularizer_for(facts, sample.shape, *recipe.psf, options);
  recipe.box = box_for(facts, light.statistics, recipe, options);
  if (options.noise == Noise::poisson)
    recipe.curvature = 1 / std::max(light.statistics.mean, 0.01 * recipe.intensity_scale);
  if (options.noise == Noise::impulse) recipe.curvature = 800 / recipe.intensity_scale;
  recipe.weight = options.weight.value_or(weight_for(facts, recipe, sample.shape.channels, options.noise));
  return recipe;
}

Recipe choose_model(const Statistics& facts, const Shape& picture, const InpaintOptions& options) {
  // Steering is 2-D; a volume gets the second differences without it.
  const bool unsteered = options.regularizer == Regularizer::steered && picture.depth > 1;
  return {.regularizer = unsteered ? Regularizer::hessian : options.regularizer,
          .intensity_scale = options.run.intensity_scale.value_or(facts.intensity_scale())};
}

}  // namespace proxsplit::detail
