#include "imaging/solvers/smooth_fill.hpp"

#include "imaging/cancelling.hpp"
#include "imaging/options.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/restarts.hpp"

namespace proxsplit::detail {
namespace {

Regularization regularization_on(const Shape& shape, const Recipe& recipe) {
  return {recipe.prior.kind, 1, recipe.prior.intensity_scale, recipe.prior.spacing, shape, whole(shape)};
}

Model model_of(const Array& known, const Recipe& recipe) {
  Model model{.regularization = regularization_on(known.shape(), recipe),
              .known = std::make_shared<const Array>(alias(known))};
  if (recipe.prior.kind == Regularizer::steered)
    model.regularization.steering = steering_for(known, recipe.prior.intensity_scale, false);
  return model;
}

bool is_flat(const Array& known) {
  std::vector<Asked> extremes;
  for (Index i = 0; i < 2 * known.shape().channels; ++i)
    extremes.push_back(ask_largest(channel(known, i / 2), i % 2 == 0 ? 1 : -1));
  for (std::size_t i = 0; i < extremes.size(); i += 2) {
    if (extremes[i] != -extremes[i + 1]) return false;
  }
  return true;
}

/// Interpolation is exact here, and iterating could only add rounding errors.
Filled filled_flat(const Model& model, const RunOptions& options) {
  Array picture = fill_coarse_to_fine(*model.known);
  const Solver solver = make_solver(model, options, model.regularization.variable_from(picture));
  Result result{{.stop_reason = StopReason::tolerance, .criterion = 0, .steps = solver.algorithm->steps()}};
  result.algorithm = solver.name;
  if (options.gap) result.gap = 0;
  return {result, std::move(picture)};
}

/// A fixed number of Chambolle–Pock iterations, to prepare a start. False if the caller cancels.
bool warm_up(const Model& model, Iterate& iterate, int iterations, const RunOptions& options) {
  Solver solver =
      make_solver(model, {.algorithm = "chambolle-pock"}, std::move(iterate.primal), std::move(iterate.duals));
  solver.algorithm->advance(iterations, solver.algorithm->steps().rho);
  iterate = {Combination(solver.estimate()), solver.algorithm->state().duals};
  return wants_more(options);
}

/// Only where the choice is left open, so that a named algorithm is the paper's.
bool takes_restarts(const RunOptions& options, Index hole_radius) { return hole_radius > 0 && !names_solver(options); }

}  // namespace

Filled fill_smoothly(const Array& known, const Recipe& recipe, RunOptions options, Index hole_radius) {
  if (options.tolerance > 0 && is_flat(known)) return filled_flat(model_of(known, recipe), options);
  bool going = true;
  Array start = fill_coarse_to_fine(known, [&](const Array& coarse, Array& estimate) {
    const Model model = model_of(coarse, recipe);
    Iterate iterate(model.regularization.variable_from(estimate));
    going = going && warm_up(model, iterate, 48, options);
    estimate = Combination(model.regularization.picture_in(iterate.primal));
  });
  Model model = model_of(known, recipe);
  Iterate iterate(model.regularization.variable_from(std::move(start)));
  if (recipe.prior.kind == Regularizer::steered) {
    // Each round finds the edges in the last one's picture. Only the final problem is solved to the tolerance.
    for (int round = 0; round < 4 && going; ++round) {
      going = warm_up(model, iterate, 32, options);
      model.regularization.steering.reset();
      model.regularization.steering = steering_for(iterate.primal, recipe.prior.intensity_scale, true);
    }
  }
  if (!going) options.max_iterations = 0;
  const bool restarts = takes_restarts(options, hole_radius);
  // In a wide hole edges travel far from where they start, and steps fitted to the start would stall them.
  if (hole_radius > 32 && options.algorithm == "auto") options.algorithm = "chambolle-pock";
  Solver solver = make_solver(model, options, std::move(iterate.primal), std::move(iterate.duals));
  if (restarts) solver = with_restarts(model, std::move(solver));
  // While the duals spread through a hole the objective stands still, which must not pass for convergence.
  Result result = run_solver(model, solver, options, static_cast<int>(std::min<Index>(32 + 3 * hole_radius, 256)));
  if (!going) result.stop_reason = StopReason::cancelled;
  return {result, solver.estimate()};
}

double smooth_fill_arrays(const Shape& picture, const Recipe& recipe, const RunOptions& options, const Context& context,
                          Index hole_radius) {
  const Regularization r = regularization_on(picture, recipe);
  constexpr double steering = 22;  // its planes and its structure tensor, and what the coarser levels leave behind
  return arrays_to_solve({r}, options, context) + (takes_restarts(options, hole_radius) ? restart_arrays(r) : 0) +
         (recipe.prior.kind == Regularizer::steered ? steering : 0);
}

double value_with_empty_holes(const Array& known, const Recipe& recipe) {
  Array picture(known.context(), known.shape());
  apply_binary(pixel::Operation::prefer_known, picture, known, picture);
  return regularization_on(known.shape(), recipe).value(picture);
}

}  // namespace proxsplit::detail
