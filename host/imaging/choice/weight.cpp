#include "imaging/choice/weight.hpp"

#include "imaging/choice/scene.hpp"
#include "imaging/models/light.hpp"
#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

/// Multiplies a weight by a factor for as long as that predicts the held-out samples better.
double best_predicting_weight(Trials& trials, double weight, double error, double factor,
                              const std::function<bool()>& keep_going) {
  for (int step = 0; step < 5 && keep_going(); ++step) {
    const double next = trials.held_out_error(trials.solve(factor * weight));
    if (!(next < error)) break;
    error = next;
    weight *= factor;
  }
  return weight;
}

}  // namespace

void fit_weight(Trials& trials, Recipe& recipe) {
  const Observation& observation = *trials.model().observation;
  const BlurLayout& layout = observation.blur->layout();
  const double least = least_noise * recipe.intensity_scale;
  const auto weight_for = [&](double noise) {
    return weight_for_noise(std::max(noise, least), recipe, layout.frame.channels);
  };
  double noise = white_noise_in(*observation.y);
  if (layout.frame.depth == 1) {
    // A gap has a spectrum of its own, unless it is filled with what the PSF could have made.
    const double observed = observation.count / static_cast<double>(layout.frame.size());
    Array frame = observed < 1 ? trials.completed_by(trials.solve(2 * weight_for(noise), observed > 0.8 ? 6 : 24))
                               : applied(layout.crop(), *observation.y);
    // JPEG and demosaicing leave the finest noise in the brightness alone, so a mean over the colours would miss it.
    const bool colour = frame.shape().channels == 3;
    if (colour) change_colours(frame, false, frame);
    if (const std::optional<SceneFit> scene =
            fit_scene(colour ? channel(frame, 0) : alias(frame), *recipe.psf, observed)) {
      noise = scene->noise;
      recipe.detail = scene->detail / (colour ? std::numbers::sqrt3 : 1);
    }
  }
  if (std::isnan(recipe.weight)) recipe.weight = weight_for(noise);
}

// Under the wrong curve edges ring, and the residual grows and follows them.
double cost_of(Trials& trials, const Recipe& recipe) {
  const Regularization& r = trials.model().regularization;
  // The recipe's own weight has risen to hide those rings, so this one answers to the white noise alone.
  const double noise = std::max(white_noise_in(*trials.model().observation->y), least_noise * recipe.intensity_scale);
  const Array picture = trials.solve(4 * weight_for_noise(noise, recipe, r.grid.channels));
  const double roughness = r.value(r.variable_from(encoded(picture, recipe.encoding))) / r.weight;
  const Residual residual = trials.residual_of(picture, recipe.encoding);
  return roughness * std::pow(residual.deviation, 2) * std::pow(residual.correlation_area, 8);
}

// Samples that neither has seen tell whether the texture prior or TV is nearer to the truth.
std::optional<double> factor_if_drawing(Trials& trials, const Recipe& recipe, const std::function<bool()>& keep_going) {
  const Model& model = trials.model();
  const Shape& grid = model.regularization.grid;
  if (!model.observation->is_quadratic() || grid.depth > 1 || model.observation->count < 256 || !keep_going())
    return std::nullopt;
  trials.hold_out();
  const Array cartoon = trials.solve(recipe.weight);
  const Array textured = with_texture(model, Array(cartoon), {noise_for_weight(recipe.weight, recipe, grid.channels)});
  // A drawing often takes a far higher weight than its noise calls for.
  const double cartoon_error = trials.held_out_error(cartoon);
  const double flatter_error = trials.held_out_error(trials.solve(3 * recipe.weight));
  const double textured_error = trials.held_out_error(textured);
  if (flatter_error < std::min(cartoon_error, textured_error))
    return best_predicting_weight(trials, 3 * recipe.weight, flatter_error, 2, keep_going) / recipe.weight;
  // The spectrum of a regular drawing has zeros of its own, which can pass for a large error of the PSF.
  const bool far_too_flat = flatter_error > 1.5 * cartoon_error &&
                            trials.held_out_error(trials.solve(recipe.weight / 8)) < 0.5 * textured_error;
  if (far_too_flat)
    return best_predicting_weight(trials, recipe.weight, cartoon_error, 0.5, keep_going) / recipe.weight;
  // Where compression ties the noise of neighbours together, following the noise predicts well too. So TV has to do
  // well at the higher weight as well, which does not follow it.
  const double tv_error = (cartoon_error + flatter_error) / 2;
  // A near tie goes to the texture prior. But it costs a drawing more than TV costs a photograph, so where few samples
  // leave the verdict to chance it must win by their standard error.
  const double standard_error = 1.5 / std::sqrt(model.observation->count);
  return (1.012 - standard_error) * tv_error < textured_error ? std::optional(1.0) : std::nullopt;
}

}  // namespace proxsplit::detail
