// Deblurring as a whole. The first three functions are the job; the rest serve them.
#include "imaging/deblur.hpp"

#include "imaging/choice/model.hpp"
#include "imaging/choice/weight.hpp"
#include "imaging/models/light.hpp"
#include "imaging/models/write_back.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/restoration.hpp"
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

Result DeblurPlan::run(const Masked& input, View output, const Recipe* given, Triple origin) {
  const Stopwatch stopwatch;
  workers_.prepare_for(input, output);
  require(input.picture.data != output.data, "deblurring cannot work in place");
  const Recipe recipe = given != nullptr ? *given : recipe_for(survey_of(input, window_extent(input.picture.shape)));
  Result result = restore({input, output, recipe, origin});
  record(recipe, result);
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

/// Get the PSF, inspect the picture, choose the model.
Recipe DeblurPlan::recipe_for(const Survey& survey) {
  return workers_.with_second_try([&] {
    const std::shared_ptr<const Psf> psf = psf_for(survey.shape);
    const std::optional<Questions> questions = questions_for(options_);
    const Facts facts = questions ? inspect(workers_.first().transfer, survey, *psf, *questions) : Facts{};
    Recipe recipe = fitted(survey, facts, psf);
    recipe.weight *= options_.strength;
    return recipe;
  });
}

/// Pose, solve, write back.
Result DeblurPlan::restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary) {
  const Masked piece = job.input.region(tile.outer);
  std::optional<Posed> posed = pose(worker, piece, boundary, job.recipe, options_);
  if (!posed) return pass_through(worker.transfer, {job.input, job.output, tile, job.recipe});
  Observation observation = *posed->model.observation;
  observation.y = posed->data;
  Triple origin = job.origin;
  for (int a = 0; a < 3; ++a) origin[a] += tile.outer.origin[a];
  auto [result, picture] = restore_piece(std::move(*posed), job.recipe, workers_.options(), origin);
  write_back(worker.transfer, picture, observation, {job.input, job.output, tile, job.recipe}, result);
  return result;
}

Result DeblurPlan::restore(const Job& job) {
  const Shape unit = unit_of(job.output.shape, *job.recipe.psf);
  const auto bytes = [&](Triple extent) { return bytes_needed(extent, unit, job.input.picture.type, job.recipe); };
  const auto solve = [&](Worker& worker, const Tile& tile, bool tiled) {
    return restore_tile(worker, job, tile, tiled ? Boundary::unknown : options_.boundary);
  };
  Result result{{StopReason::tolerance}};
  for (Index z = 0; z < job.output.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth)
    merge(result, workers_.run({{0, 0, z}, extents(unit)}, deblurring_overlap(*job.recipe.psf), bytes, solve));
  return result;
}

std::shared_ptr<const Psf> DeblurPlan::psf_for(const Shape& picture) const {
  require<InvalidData>(psf_->shape.depth == 1 || picture.depth > 1, "the PSF is 3-D (", to_string(psf_->shape),
                       ") but the picture is not");
  return psf_;
}

/// The model under each encoding that may apply, with its weight; and of those the one that explains the data best.
Recipe DeblurPlan::fitted(const Survey& survey, const Facts& facts, const std::shared_ptr<const Psf>& psf) {
  Array sample = screened(workers_.first().transfer.load(survey.sample), {.zeros = facts.screening.zeros});
  if (!options_.weight) sample = without_extremes(sample);
  constexpr double benefit_of_the_doubt = 0.96;  // for the file's own word
  std::optional<std::pair<double, Recipe>> best;
  for (const std::optional<ToneCurve>& encoding : encodings_to_try(options_)) {
    Recipe recipe =
        choose_model(facts, {encoding, statistics_of(decoded(sample, encoding))}, survey.sample.picture, psf, options_);
    if (!std::isnan(recipe.weight)) return recipe;
    Trials trials(trial_problem(facts.window, survey.shape, recipe));
    const Fit fit = fit_weight(trials, recipe, options_.regularizer != Regularizer::texture,
                               [&] { return wants_more(workers_.options()); });
    recipe.weight = fit.weight;
    if (fit.is_drawing && recipe.regularizer == Regularizer::texture) recipe.regularizer = Regularizer::tv;
    if (!best || fit.cost < benefit_of_the_doubt * best->first) best.emplace(fit.cost, recipe);
  }
  return best->second;
}

Posed DeblurPlan::trial_problem(Masked window, const Shape& picture, const Recipe& recipe) {
  Worker& worker = workers_.first();
  const Shape unit = unit_of(picture, *recipe.psf);
  Triple extent = extents(window.picture.shape);
  while (bytes_needed(extent, unit, window.picture.type, recipe) > workers_.budget() && std::ranges::max(extent) > 32)
    *std::ranges::max_element(extent) = std::ranges::max(extent) * 3 / 4;
  window = typical_window(worker.transfer, survey_of(window, extent).windows, recipe.screening);
  const auto posed =
      pose(worker, window, extent == extents(unit) ? options_.boundary : Boundary::unknown, recipe, options_);
  require<InvalidData>(posed.has_value(), "no pixel is known: all are masked or not finite");
  return away_from_clipped(*posed);
}

double DeblurPlan::bytes_needed(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe) const {
  const Outline outline =
      outline_for(shape_of(extent, unit.channels), extent == extents(unit) ? options_.boundary : Boundary::unknown,
                  recipe, options_);
  const Shape& grid = outline.regularization.grid;
  return bytes_of(restoration_arrays(outline, recipe, options_.run, context()), grid, context()) +
         Transfer::bytes_needed(grid, type);
}

DeblurPlan::DeblurPlan(const Psf& psf, const DeblurOptions& options)
    : psf_(std::make_shared<const Psf>(without_empty_rim(normalized(psf)))),
      options_(checked(options)),
      workers_(options_.run) {}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture) const {
  if (!questions_for(options_)) return std::nullopt;
  return trial_extent(unit_of(picture, *psf_), psf_->shape);
}

Recipe DeblurPlan::choose(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return recipe_for(survey_of(input, window_extent(input.picture.shape)));
}

Facts DeblurPlan::look_at(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  const Survey survey = survey_of(input, trial_extent(unit_of(input.picture.shape, *psf_), psf_->shape));
  return workers_.with_second_try([&] { return inspect(workers_.first().transfer, survey, *psf_, {true, true}); });
}

Recipe DeblurPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return recipe_for(survey);
}

}  // namespace proxsplit::detail
