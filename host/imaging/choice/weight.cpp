#include "imaging/choice/weight.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/choice/scene.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/texture.hpp"
#include "imaging/pyramid.hpp"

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

double weight_above_least(double noise, const Recipe& recipe, Index channels) {
  return weight_for_noise(std::max(noise, least_noise * recipe.prior.intensity_scale), recipe, channels);
}

/// The problem of the mean of the colours, if the colours share a PSF and enough pixels have all three.
std::optional<Model> grey_version_of(Model model, Worker& worker, const std::shared_ptr<const Psf>& psf) {
  Observation& observation = *model.observation;
  const BlurLayout layout = observation.blur->layout();
  if (layout.frame.channels != 3 || psf->shape.channels > 1 || !observation.white.empty()) return std::nullopt;
  observation.y = std::make_shared<const Array>(mean_of_channels(*observation.y));
  observation.count = count_known(*observation.y);
  if (observation.count < 0.25 * static_cast<double>(layout.frame.pixels())) return std::nullopt;
  observation.blur =
      worker.blur(psf, BlurLayout(layout.frame.with_channels(1), psf->shape, layout.boundary), {extents(layout.frame)});
  model.regularization.grid.channels = 1;
  return model;
}

/// JPEG and demosaicing leave the finest noise in the brightness alone, so the colours one by one would miss it.
std::optional<SceneFit> scene_in(Worker& worker, const Model& window, const Recipe& recipe) {
  const Model model = grey_version_of(window, worker, recipe.capture.psf).value_or(window);
  const Observation& observation = *model.observation;
  const BlurLayout& layout = observation.blur->layout();
  const double observed = observation.count / static_cast<double>(layout.frame.size());
  Array frame;
  if (observed < 1) {  // A gap has a spectrum of its own, unless it is filled with what the PSF could have made.
    Trials trials(pose(model, recipe));
    const double weight = 2 * weight_above_least(white_noise_in(*observation.y), recipe, layout.frame.channels);
    frame = trials.completed_by(trials.solve(weight, observed > 0.8 ? 6 : 24));
  } else {
    frame = applied(layout.crop(), *observation.y);
  }
  std::optional<SceneFit> scene =
      fit_scene(frame.shape().channels == 3 ? mean_of_channels(frame) : alias(frame), *recipe.capture.psf, observed);
  if (scene && window.regularization.grid.channels == 3) scene->noise *= std::numbers::sqrt3;
  return scene;
}

}  // namespace

void fit_weight(Worker& worker, const Model& window, Recipe& recipe) {
  const Shape& frame = window.observation->blur->layout().frame;
  const std::optional<SceneFit> scene = frame.depth == 1 ? scene_in(worker, window, recipe) : std::nullopt;
  if (scene) recipe.prior.detail = scene->detail;
  if (std::isnan(recipe.prior.weight))
    recipe.prior.weight =
        weight_above_least(scene ? scene->noise : white_noise_in(*window.observation->y), recipe, frame.channels);
}

// Under the wrong curve edges ring, and the residual grows and follows them.
double cost_of(Trials& trials, const Recipe& recipe) {
  const Regularization& r = trials.model().regularization;
  // A fitted weight would rise to hide those rings, so this one answers to the white noise alone.
  const double noise = white_noise_in(*trials.model().observation->y);
  constexpr double to_leave_only_edges = 4;
  constexpr double on_correlation = 8;  // which rings raise by only a few percent
  const Array picture = trials.solve(to_leave_only_edges * weight_above_least(noise, recipe, r.grid.channels));
  const double roughness = r.value(r.variable_from(encoded(picture, recipe.capture.encoding))) / r.weight;
  const Residual residual = trials.residual_of(picture, recipe.capture.encoding);
  return roughness * std::pow(residual.deviation, 2) * std::pow(residual.correlation_area, on_correlation);
}

// Samples that neither has seen tell whether the texture prior or TV is nearer to the truth.
std::optional<double> factor_if_drawing(Trials& trials, const Recipe& recipe, const std::function<bool()>& keep_going) {
  const Model& model = trials.model();
  const Shape& grid = model.regularization.grid;
  if (!model.observation->is_quadratic() || grid.depth > 1 || model.observation->count < 256 || !keep_going())
    return std::nullopt;
  trials.hold_out();
  const Array cartoon = trials.solve(recipe.prior.weight);
  TextureRounds rounds(model, Array(cartoon), {noise_for_weight(recipe.prior.weight, recipe, grid.channels)});
  rounds.advance(full_rounds.count, 1);
  // A drawing often takes a far higher weight than its noise calls for.
  constexpr double flatter = 3;
  const std::vector<double> errors =
      answers_to({trials.held_out_error(cartoon), trials.held_out_error(trials.solve(flatter * recipe.prior.weight)),
                  trials.held_out_error(rounds.solution())});
  const auto [cartoon_error, flatter_error, textured_error] = std::array{errors[0], errors[1], errors[2]};
  if (flatter_error < std::min(cartoon_error, textured_error))
    return best_predicting_weight(trials, flatter * recipe.prior.weight, flatter_error, 2, keep_going) /
           recipe.prior.weight;
  // The spectrum of a regular drawing has zeros of its own, which can pass for a large error of the PSF.
  constexpr double steep_rise = 1.5;
  const bool far_too_flat = flatter_error > steep_rise * cartoon_error &&
                            trials.held_out_error(trials.solve(recipe.prior.weight / 8)) < 0.5 * textured_error;
  if (far_too_flat)
    return best_predicting_weight(trials, recipe.prior.weight, cartoon_error, 0.5, keep_going) / recipe.prior.weight;
  // Where compression ties the noise of neighbours together, following the noise predicts well too. So TV has to do
  // well at the higher weight as well, which does not follow it.
  const double tv_error = (cartoon_error + flatter_error) / 2;
  // A near tie goes to the texture prior. But it costs a drawing more than TV costs a photograph, so where few samples
  // leave the verdict to chance it must win by their standard error.
  const double standard_error = 1.5 / std::sqrt(model.observation->count);
  constexpr double near_tie = 1.012;
  return (near_tie - standard_error) * tv_error < textured_error ? std::optional(1.0) : std::nullopt;
}

}  // namespace proxsplit::detail
