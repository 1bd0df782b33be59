#include "imaging/choice/recipe.hpp"

#include "imaging/capture/observe.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

double unit_of_weight(const Recipe& recipe, Index channels) {
  return recipe.capture.curvature * std::sqrt(static_cast<double>(channels));
}

/// Against strong noise TV is a threshold, which goes with the noise that A' lets through: σ·‖psf‖. Against weak noise
/// it is a prior on differences of the size d, which goes with σ²/d. Their geometric mean is this times σ^1.5. The
/// wider the blur, the more the scene's true differences exceed those that can be recovered.
double balance_for(const Recipe& recipe) {
  const double passed = norm_of(*recipe.capture.psf);
  // bench/real_data.py measures how far the weights that these give lie from the best ones.
  constexpr double true_over_recovered = 3.6;
  constexpr double factor = 1.25;
  const Prior& prior = recipe.prior;
  const double differences =
      prior.detail > 0 ? true_over_recovered * prior.detail / std::sqrt(passed) : prior.intensity_scale;
  return factor * std::sqrt(passed / differences);
}

}  // namespace

void require_suitable(const Recipe& recipe, Task task, ConstView picture) {
  const Suits& made = recipe.suits;
  const Suits wanted = suits_for(task, picture);
  const auto numbers = [](const Suits& suits) { return suits.integers ? "integers" : "floats"; };
  require<InvalidData>(made.task == task, "the recipe is for ", task == Task::deblur ? "inpainting" : "deblurring");
  require<InvalidData>(made.channels == wanted.channels, "the recipe is for pictures of ", made.channels,
                       made.channels == 1 ? " channel" : " channels", ", but this one has ", wanted.channels);
  require<InvalidData>(made.integers == wanted.integers, "the recipe's levels are for ", numbers(made),
                       ", but the picture holds ", numbers(wanted));
  const bool volume = picture.shape.depth > 1;
  require<InvalidData>(volume || !recipe.capture.psf || recipe.capture.psf->shape.depth == 1,
                       "the recipe's PSF is 3-D but the picture is not");
  const bool flat_only = recipe.prior.finish == Finish::trained || recipe.capture.usual_slope;
  require<InvalidData>(!flat_only || !recipe.capture.psf || unit_of(picture.shape, *recipe.capture.psf).depth == 1,
                       "the recipe is for flat pictures, but this one is a volume");
  const Filling& filling = recipe.filling;
  const bool fills_flat = recipe.prior.kind == Regularizer::steered || filling.copies_patches ||
                          filling.grain != Grain::none || filling.loose != Loose::no || flat_only;
  require<InvalidData>(!volume || task != Task::inpaint || !fills_flat,
                       "the recipe fills flat pictures, but this one is a volume");
}

void require_same_frame(const Capture& capture, const Shape& picture) {
  require<InvalidData>(capture.picture == Triple{} || capture.picture == extents(picture), "the ",
                       capture.subject ? "subject" : "field of PSFs", " is for pictures of ",
                       to_string(shape_of(capture.picture, 1)), ", but this one is ",
                       to_string(picture.with_channels(1)));
  if (!capture.overlays) return;
  require<InvalidData>(
      capture.overlays->picture == extents(picture), "the recipe keeps a frame or a date on pictures of ",
      to_string(shape_of(capture.overlays->picture, 1)), ", but this one is ", to_string(picture.with_channels(1)));
}

Schedule schedule_of(const RunOptions& run) {
  return {run.algorithm,
          run.rho,
          run.tau,
          run.sigma,
          run.gap,
          run.skip_convergence_check,
          run.tolerance,
          run.max_iterations,
          false,
          0,
          0,
          run.context.precision,
          run.max_memory};
}

RunOptions following(const Schedule& s, RunOptions run) {
  std::tie(run.algorithm, run.rho, run.tau, run.sigma, run.gap, run.skip_convergence_check, run.tolerance,
           run.max_iterations) =
      std::tie(s.algorithm, s.rho, s.tau, s.sigma, s.gap, s.skip_convergence_check, s.tolerance, s.max_iterations);
  run.context.precision = s.precision;
  if (run.max_memory == 0) run.max_memory = s.max_memory;
  return run;
}

void record(const Recipe& recipe, Result& result) {
  result.regularizer = regularizer_of(recipe.prior);
  result.weight = recipe.prior.weight;
  result.box = recipe.prior.box;
  result.intensity_scale = recipe.prior.intensity_scale;
  result.encoding = recipe.capture.encoding;
  result.outcome = recipe.verdict.outcome;
  result.reason = recipe.verdict.reason;
  result.psf = recipe.verdict.estimate;
  result.gave_up = recipe.verdict.gave_up;
  result.recipe = std::make_shared<const Recipe>(recipe);
}

// At λ = σ TV has flattened all the noise, so more only costs contrast.
double weight_for_noise(double deviation, const Recipe& recipe, Index channels) {
  return unit_of_weight(recipe, channels) * deviation * std::min(balance_for(recipe) * std::sqrt(deviation), 1.0);
}

double noise_for_weight(double weight, const Recipe& recipe, Index channels) {
  const double relative = weight / unit_of_weight(recipe, channels);
  return std::max(std::pow(relative / balance_for(recipe), 2.0 / 3), relative);
}

}  // namespace proxsplit::detail
