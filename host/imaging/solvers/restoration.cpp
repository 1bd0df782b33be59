#include "imaging/solvers/restoration.hpp"

#include "imaging/models/stars.hpp"
#include "imaging/solvers/solver.hpp"
#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {

Restoration restore_piece(Posed posed, const Recipe& recipe, RunOptions options, Triple origin) {
  const Model& model = posed.model;
  // What is left to converge beyond this is finer than the texture prior or the narrow PSF lets through. The objective
  // of stars falls in fits and starts, and is looked at over longer stretches.
  const bool stars = recipe.regularizer == Regularizer::stars;
  const bool texture = recipe.regularizer == Regularizer::texture;
  if (recipe.regularizer > Regularizer::automatic) options.tolerance *= stars ? 100 : (texture ? 20 : 10);
  Restoration restoration;
  {
    Solver solver = make_solver(model, options, std::move(posed.start));
    restoration = {run_solver(model, solver, options, stars ? 24 : (texture ? 4 : 8)),
                   model.regularization.picture_in(solver.estimate())};
  }
  auto& [result, picture] = restoration;
  if (result.stop_reason == StopReason::cancelled) return restoration;
  if (stars) picture = through_narrow_psf(picture, model, *recipe.psf);
  if (texture && recipe.weight > 0) {
    for (int a = 0; a < 3; ++a) origin[a] -= model.observation->blur->layout().origin[a];
    const auto keep_going = [&] {
      if (!wants_more(options)) restoration.result.stop_reason = StopReason::cancelled;
      return restoration.result.stop_reason != StopReason::cancelled;
    };
    picture =
        with_texture(model, std::move(picture),
                     {noise_for_weight(recipe.weight, recipe, model.regularization.grid.channels), origin, keep_going});
  }
  return restoration;
}

double restoration_arrays(const Outline& outline, const Recipe& recipe, const RunOptions& options,
                          const Context& context) {
  const double solving = arrays_to_solve(outline, options, context);
  if (recipe.regularizer == Regularizer::texture) return std::max(solving + 1, texture_arrays(context));
  return solving + (recipe.regularizer == Regularizer::stars ? 2 : 0);  // the sky, and the narrow PSF's spectra
}

}  // namespace proxsplit::detail
