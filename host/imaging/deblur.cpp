// Deblurring as a whole. The first three functions are the job; the rest serve them.
#include "imaging/deblur.hpp"

#include "imaging/choice/model.hpp"
#include "imaging/choice/weight.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/solver.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {
namespace {

/// What is solved as one problem: a 2-D blur does not tie the planes of a volume together.
Shape unit_of(Shape picture, const Psf& psf) {
  if (psf.shape.depth == 1 && psf.shape.pixels() > 1) picture.depth = 1;
  return picture;
}

}  // namespace

Result DeblurPlan::run(const Masked& input, View output, const Recipe* given) {
  const Stopwatch stopwatch;
  workers_.prepare_for(input, output);
  require(input.picture.data != output.data, "deblurring cannot work in place");
  const Recipe recipe = given != nullptr ? *given : recipe_for(survey_of(input, window_extent(input.picture.shape)));
  Result result = restore(input, output, recipe);
  record(recipe, result);
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

/// Inspect the picture, get the PSF, choose the model.
Recipe DeblurPlan::recipe_for(const Survey& survey) {
  return workers_.with_second_try([&] {
    const Statistics facts = statistics_of(workers_.first().transfer.load(survey.sample));
    Recipe recipe = choose_model(facts, psf_for(survey.shape), options_);
    if (std::isnan(recipe.weight)) recipe.weight = try_weights(survey, recipe);
    recipe.weight *= options_.strength;
    return recipe;
  });
}

/// Pose, solve, write back.
Result DeblurPlan::restore_tile(Worker& worker, const Masked& input, View output, const Tile& tile, Boundary boundary,
                                const Recipe& recipe) {
  std::optional<Posed> posed = pose(worker, input.region(tile.outer), boundary, recipe, options_);
  require<InvalidData>(
      posed.has_value(),
      tile.outer.extent == extents(output.shape) ? "no pixel is known" : "a whole tile or plane has no known pixel",
      ": all are masked or not finite");
  Solver solver = make_solver(posed->model, workers_.options(), std::move(posed->start));
  Result result = run_solver(posed->model, solver, workers_.options());
  Triple origin = tile.inner_offset();
  for (int a = 0; a < 3; ++a) origin[a] += posed->model.observation->blur->layout().origin[a];
  result.clipped = worker.transfer.store(solver.estimate(), origin, output.region(tile.inner), input.picture.type);
  return result;
}

Result DeblurPlan::restore(const Masked& input, View output, const Recipe& recipe) {
  const Shape unit = unit_of(output.shape, *recipe.psf);
  const auto bytes = [&](Triple extent) { return bytes_needed(extent, unit, input.picture.type, recipe); };
  const auto solve = [&](Worker& worker, const Tile& tile, bool tiled) {
    return restore_tile(worker, input, output, tile, tiled ? Boundary::unknown : options_.boundary, recipe);
  };
  Result result;
  for (Index z = 0; z < output.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth)
    merge(result, workers_.run({{0, 0, z}, extents(unit)}, deblurring_overlap(*recipe.psf), bytes, solve));
  return result;
}

std::shared_ptr<const Psf> DeblurPlan::psf_for(const Shape& picture) const {
  require<InvalidData>(psf_->shape.depth == 1 || picture.depth > 1, "the PSF is 3-D (", to_string(psf_->shape),
                       ") but the picture is not");
  return psf_;
}

double DeblurPlan::try_weights(const Survey& survey, const Recipe& recipe) {
  Worker& worker = workers_.first();
  const Shape unit = unit_of(survey.shape, *recipe.psf);
  Masked window = typical_window(worker.transfer, survey.windows);
  Triple extent = extents(window.picture.shape);
  while (bytes_needed(extent, unit, window.picture.type, recipe) > workers_.budget() && std::ranges::max(extent) > 32)
    *std::ranges::max_element(extent) = std::ranges::max(extent) * 3 / 4;
  window = typical_window(worker.transfer, survey_of(window, extent).windows);
  const auto posed =
      pose(worker, window, extent == extents(unit) ? options_.boundary : Boundary::unknown, recipe, options_);
  require<InvalidData>(posed.has_value(), "no pixel is known: all are masked or not finite");
  const Callback& callback = workers_.options().callback;
  return whitest_weight(posed->model, posed->start, [&] { return !callback || options_.run.trace || callback({}); });
}

double DeblurPlan::bytes_needed(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe) const {
  const Outline outline =
      outline_for(shape_of(extent, unit.channels), extent == extents(unit) ? options_.boundary : Boundary::unknown,
                  recipe, options_);
  const Shape& grid = outline.regularization.grid;
  return bytes_of(arrays_to_solve(outline, options_.run, context()), grid, context()) +
         Transfer::bytes_needed(grid, type);
}

DeblurPlan::DeblurPlan(const Psf& psf, const DeblurOptions& options)
    : psf_(std::make_shared<const Psf>(without_empty_rim(normalized(psf)))),
      options_(checked(options)),
      workers_(options_.run, options_.srgb) {}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture) const {
  if (options_.weight) return std::nullopt;
  return trial_extent(unit_of(picture, *psf_), psf_->shape);
}

Recipe DeblurPlan::choose(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return recipe_for(survey_of(input, window_extent(input.picture.shape)));
}

Recipe DeblurPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return recipe_for(survey);
}

}  // namespace proxsplit::detail
