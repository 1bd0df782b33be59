// A piece's problem and its schedule make an Algorithm, which solve() drives: a short one to the end of its list, and a
// convex one to a tolerance.
#include "imaging/solvers/restoration.hpp"

#include <climits>

#include "imaging/options.hpp"
#include "imaging/priors/adaptive.hpp"
#include "imaging/priors/denoiser.hpp"
#include "imaging/priors/stars.hpp"
#include "imaging/priors/trained.hpp"
#include "imaging/solvers/short_schedule.hpp"
#include "imaging/solvers/while_falling.hpp"
#include "imaging/solvers/x_step.hpp"

namespace proxsplit::detail {
namespace {

/// How many times the usual iterations a tolerance asks for: ADMM's excess falls about as their square.
double thoroughness(const RunOptions& run) {
  constexpr double most = 1000;
  return run.tolerance > 0 ? std::min(std::sqrt(RunOptions{}.tolerance / run.tolerance), most) : 1;
}

/// A schedule to its end, or to so many iterations before that. Its iterations and seconds follow on those of `before`.
/// The objective costs a blur and a wait, so a stage that others follow goes without.
Summary follow(Algorithm& schedule, const RunOptions& run, bool last, const Summary& before = {}, int left = 0) {
  SolveOptions options{.max_iterations = *schedule.remaining() - left, .check_interval = 1, .trace = run.trace};
  if (!last && !run.trace) options.objective = [] { return 0.0; };
  if (run.callback) {
    options.callback = [&](Progress progress) {
      progress.iteration += before.iterations;
      progress.seconds += before.seconds;
      return run.callback(progress);
    };
  }
  Summary summary = solve(schedule, options);
  summary.iterations += before.iterations;
  require<Error>(summary.stop_reason != StopReason::non_finite, "the picture is not finite after ", summary.iterations,
                 " iterations");
  return summary;
}

int rounds_of(Finish finish) {
  return finish == Finish::denoiser ? DenoiserRounds::usual_count : (finish == Finish::trained ? 1 : 0);
}

/// Rounds that have taken over the picture of a restoration.
void go_on(Restoration& restoration, Algorithm& rounds, const RunOptions& run, bool is_last = true) {
  auto& [result, picture] = restoration;
  const Summary last = follow(rounds, run, is_last, result);
  result.iterations = last.iterations;
  result.objective = last.objective;
  if (last.stop_reason == StopReason::cancelled) result.stop_reason = last.stop_reason;
  if (result.stop_reason == StopReason::tolerance) result.stop_reason = StopReason::schedule;
  picture = alias(rounds.solution());
}

Restoration by_adaptive_rounds(const Model& model, const Recipe& recipe, const RunOptions& run) {
  const auto wanted = static_cast<int>(std::ceil(recipe.schedule.length * thoroughness(run)));
  const bool limited = run.tolerance == 0 || run.max_iterations < wanted;
  AdaptiveRounds rounds(model, recipe, pose(model, recipe).start, limited ? run.max_iterations : wanted);
  Result result{follow(rounds, run, true)};
  result.algorithm = "forward-backward";
  if (limited && result.stop_reason == StopReason::schedule) result.stop_reason = StopReason::max_iterations;
  return {result, alias(rounds.solution())};
}

/// The factor on the tolerance. What is left to converge beyond it is finer than the texture prior, the narrow PSF of
/// stars or the rounded corner of `soft` lets through, or lies above the white.
double looseness_for(const Model& model, const Recipe& recipe) {
  constexpr double for_stars = 100;
  constexpr double for_texture = 20;
  constexpr double for_trained = 60;
  constexpr double for_others = 10;
  const Observation& observation = *model.observation;
  const Regularizer kind = recipe.prior.kind;
  if (kind == Regularizer::stars) return for_stars;
  if (kind == Regularizer::texture) {
    // The objective hardly shows the margin, which in a small picture holds much of the error.
    const double margin =
        recipe.capture.boundary == Boundary::unknown ? slowness_from_margin(observation.blur->layout()) : 1;
    return std::max((recipe.prior.finish == Finish::trained ? for_trained : for_texture) / (margin * margin), 2.0);
  }
  return kind == Regularizer::soft || (recipe.schedule.automatic && !observation.white.empty()) ? for_others : 1;
}

/// Inside a wide saturated area nothing holds the picture, so its objective creeps on for thousands of iterations.
/// Lamps and the edges of such areas have settled long before. Bright stars and Poisson's dark pixels do show that
/// late.
int iterations_of_use(const Model& model, const Recipe& recipe, const RunOptions& run) {
  const double until_lamps_settle = recipe.prior.finish == Finish::trained ? 100 : 200;
  const bool creeps = recipe.schedule.automatic && !model.observation->white.empty() &&
                      recipe.prior.kind != Regularizer::stars && recipe.capture.noise == Noise::gaussian;
  return creeps && run.tolerance > 0 ? static_cast<int>(std::ceil(until_lamps_settle * thoroughness(run))) : INT_MAX;
}

/// TV or its kin to a tolerance, and then what the prior adds to that.
Restoration by_converging(const Model& observed, const Recipe& recipe, const RunOptions& run, TextureOptions texture) {
  const bool stars = recipe.prior.kind == Regularizer::stars;
  auto [model, start] = pose(observed, recipe);
  texture.rounds.count = texture.noise > 0 ? std::min(texture.rounds.count, run.max_iterations / 2) : 0;
  const int allowed = run.max_iterations - texture.rounds.count;
  RunOptions convex = run;
  convex.tolerance *= looseness_for(model, recipe);
  convex.max_iterations = std::min(allowed, iterations_of_use(model, recipe, run));
  Restoration restoration;
  auto& [result, picture] = restoration;
  {
    const bool inexact = model.observation->blur->varying() != nullptr && !names_solver(run);
    if (inexact) convex.rho = VaryingXStep::long_relaxation;
    Solver solver = make_solver(model, convex, std::move(start));
    // The objective of stars falls in fits and starts, and is looked at over longer stretches.
    const int interval = stars ? 24 : (texture.noise > 0 ? 4 : 8);
    if (inexact) {
      WhileFalling watched(solver, convex.max_iterations, interval, convex.tolerance / 2);
      result = {follow(watched, run, true)};
      result.algorithm = solver.name;
      picture = alias(watched.solution());
    } else {
      result = run_solver(model, solver, convex, interval);
      picture = model.regularization.picture_in(solver.estimate());
    }
  }
  if (result.stop_reason == StopReason::cancelled) return restoration;
  const bool loose = result.stop_reason == StopReason::tolerance && convex.tolerance > run.tolerance;
  if (loose || (!result.converged() && result.iterations < allowed)) result.stop_reason = StopReason::schedule;
  if (stars) picture = through_narrow_psf(picture, model, *recipe.capture.psf);
  if (texture.rounds.count > 0) {
    TextureRounds rounds(model, std::move(picture), texture);
    go_on(restoration, rounds, run, recipe.prior.finish == Finish::none);
  }
  return restoration;
}

/// None for a piece that needs convergence: one with wide gaps, a wide margin, or lights far brighter than its white.
std::optional<Restoration> by_short_schedule(const Model& model, const Recipe& recipe, const RunOptions& run,
                                             const TextureOptions& texture) {
  double effort = recipe.schedule.short_effort * slowness_from_margin(model.observation->blur->layout());
  if (effort == 0 || effort > most_short_effort || !short_schedule_solves(model)) return std::nullopt;
  constexpr double least_effort = 0.25;  // which leaves the colours one iteration
  effort = std::max(effort * thoroughness(run), least_effort);
  const int wanted = short_length(effort, model.regularization.grid.channels);
  const bool limited = run.tolerance == 0 || run.max_iterations < wanted;
  const auto schedule = short_schedule(model, texture, effort, limited ? run.max_iterations : wanted);
  Restoration restoration{{{StopReason::schedule}}};
  Result& result = restoration.result;
  if (const std::vector<double>& white = model.observation->white; !white.empty()) {
    result = {follow(*schedule, run, false, {}, schedule->rounds())};
    if (result.stop_reason != StopReason::cancelled) {
      if (overshoots_white(schedule->solution(), white)) return std::nullopt;
      result.stop_reason = StopReason::schedule;
    }
  }
  if (result.stop_reason == StopReason::cancelled)
    restoration.picture = alias(schedule->solution());
  else
    go_on(restoration, *schedule, run, recipe.prior.finish == Finish::none);
  result.algorithm = "admm";
  if (limited && result.stop_reason == StopReason::schedule) result.stop_reason = StopReason::max_iterations;
  return restoration;
}

}  // namespace

Restoration restore_piece(const Means& means, const Model& observed, const Recipe& recipe, Triple origin) {
  const Prior& prior = recipe.prior;
  RunOptions run = following(recipe.schedule, means.watching);
  if (prior.kind == Regularizer::adaptive) return by_adaptive_rounds(observed, recipe, run);
  const int last_rounds = std::min(rounds_of(prior.finish), run.max_iterations / 2);
  run.max_iterations -= last_rounds;
  TextureOptions texture{0, origin};
  if (prior.kind == Regularizer::texture && prior.finish != Finish::denoiser)
    texture.noise = noise_for_weight(prior.weight, recipe, observed.regularization.grid.channels);
  for (int a = 0; a < 3; ++a) texture.origin[a] -= observed.observation->blur->layout().origin[a];

  std::optional<Restoration> done = by_short_schedule(observed, recipe, run, texture);
  if (!done) done = by_converging(observed, recipe, run, texture);
  if (last_rounds == 0 || done->result.stop_reason == StopReason::cancelled) return std::move(*done);
  if (prior.finish == Finish::trained) {
    TrainedRound round(observed, recipe, means.worker.network(prior_shape, prior_weights()), std::move(done->picture),
                       texture.origin);
    go_on(*done, round, run);
  } else {
    DenoiserRounds rounds(observed, recipe, means.denoiser, std::move(done->picture), last_rounds);
    go_on(*done, rounds, run);
  }
  return std::move(*done);
}

double restoration_bytes(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe,
                         const Context& context) {
  const Boundary boundary = extent == extents(unit) ? recipe.capture.boundary : Boundary::unknown;
  const Outline outline = outline_for(shape_of(extent, unit.channels), boundary, recipe);
  double arrays = arrays_to_solve(outline, following(recipe.schedule, {}), context);
  if (recipe.prior.kind == Regularizer::texture) arrays = std::max(arrays + 1, texture_arrays(context));
  if (recipe.prior.kind == Regularizer::stars) arrays += 2;  // the sky, and the narrow PSF's spectra
  const Shape& grid = outline.regularization.grid;
  if (recipe.prior.kind == Regularizer::adaptive) arrays = adaptive_arrays(grid, context);
  if (recipe.prior.finish == Finish::trained) arrays = std::max(arrays, trained_arrays(grid, context));
  if (recipe.capture.usual_slope || recipe.capture.subject) arrays += 1;
  if (recipe.capture.subject) arrays = std::max(arrays, 22.0);  // while the ground is taken out
  if (const Psf& psf = *recipe.capture.psf; !psf.field.empty())
    arrays +=
        3 + VaryingBlur::planes_needed(psf, grid, recipe.capture.picture[0] > 0 ? recipe.capture.picture : extent) /
                static_cast<double>(grid.channels);
  return bytes_of(arrays, grid, context) + Transfer::bytes_needed(grid, type);
}

}  // namespace proxsplit::detail
