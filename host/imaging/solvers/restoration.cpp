#include "imaging/solvers/restoration.hpp"

#include "imaging/models/stars.hpp"
#include "imaging/options.hpp"
#include "imaging/solvers/solver.hpp"
#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

/// The factor on the tolerance. What is left to converge beyond it is finer than the texture prior or the narrow PSF
/// lets through, or lies above the white.
double looseness_for(const Model& model, Regularizer kind, const DeblurOptions& options) {
  const Observation& observation = *model.observation;
  if (kind == Regularizer::stars) return 100;
  if (kind == Regularizer::texture) {
    // The objective hardly shows the rim, which in a small picture holds much of the error.
    const double rim = options.boundary == Boundary::unknown ? slowness_from_rim(observation.blur->layout()) : 1;
    return std::max(20 / (rim * rim), 2.0);
  }
  return kind == Regularizer::soft || (is_automatic(options) && !observation.white.empty()) ? 10 : 1;
}

/// Inside a wide clipped area nothing holds the picture, so its objective creeps on for thousands of iterations. Lamps
/// and the edges of such areas have settled long before.
std::optional<int> schedule_for(const Model& model, Regularizer kind, const DeblurOptions& options) {
  // Bright stars and Poisson's dark pixels can need as long, and do show.
  const bool creeps =
      !model.observation->white.empty() && kind != Regularizer::stars && options.noise == Noise::gaussian;
  return creeps && is_automatic(options) && !names_stop(options.run) ? std::optional(200) : std::nullopt;
}

}  // namespace

Restoration restore_piece(const Model& observed, const Recipe& recipe, const DeblurOptions& options, Triple origin) {
  const bool stars = recipe.regularizer == Regularizer::stars;
  const bool textured = recipe.regularizer == Regularizer::texture && recipe.weight > 0;
  bool going = true;
  TextureOptions texture{textured ? noise_for_weight(recipe.weight, recipe, observed.regularization.grid.channels) : 0,
                         origin, [&] { return going = going && wants_more(options.run); }};
  for (int a = 0; a < 3; ++a) texture.origin[a] -= observed.observation->blur->layout().origin[a];
  if (may_be_quick(recipe, observed.regularization.grid.channels, options)) {
    if (std::optional<Restoration> quick = quick_texture(observed, options.run, texture)) return std::move(*quick);
  }

  auto [model, start] = pose(observed, recipe);
  RunOptions run = options.run;
  run.tolerance *= looseness_for(model, recipe.regularizer, options);
  const std::optional<int> schedule = schedule_for(model, recipe.regularizer, options);
  run.max_iterations = schedule.value_or(run.max_iterations);
  Restoration restoration;
  {
    Solver solver = make_solver(model, run, std::move(start));
    // The objective of stars falls in fits and starts, and is looked at over longer stretches.
    restoration = {run_solver(model, solver, run, stars ? 24 : (textured ? 4 : 8)),
                   model.regularization.picture_in(solver.estimate())};
  }
  auto& [result, picture] = restoration;
  if (result.stop_reason == StopReason::cancelled) return restoration;
  if (schedule) result.stop_reason = StopReason::tolerance;
  if (stars) picture = through_narrow_psf(picture, model, *recipe.psf);
  if (textured) picture = with_texture(model, std::move(picture), texture);
  if (!going) result.stop_reason = StopReason::cancelled;
  return restoration;
}

double restoration_arrays(const Outline& outline, const Recipe& recipe, const RunOptions& options,
                          const Context& context) {
  const double solving = arrays_to_solve(outline, options, context);
  if (recipe.regularizer == Regularizer::texture) return std::max(solving + 1, texture_arrays(context));
  return solving + (recipe.regularizer == Regularizer::stars ? 2 : 0);  // the sky, and the narrow PSF's spectra
}

}  // namespace proxsplit::detail
