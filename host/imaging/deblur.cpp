// Deblurring as a whole. The first three functions are the job; the rest serve them.
#include "imaging/deblur.hpp"

#include "imaging/choice/model.hpp"
#include "imaging/choice/weight.hpp"
#include "imaging/estimation/estimate.hpp"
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

Triple trial_extent_for(const Shape& picture, const Psf& psf) { return trial_extent(unit_of(picture, psf), psf.shape); }

std::shared_ptr<const Psf> ready_for_use(const Psf& psf) {
  return std::make_shared<const Psf>(without_empty_rim(normalized(psf)));
}

}  // namespace

/// Get the PSF, choose the model, restore.
Result DeblurPlan::run(const Masked& input, View output, const Recipe* given, Triple origin) {
  const Stopwatch stopwatch;
  workers_.prepare_for(input, output);
  require(input.picture.data != output.data, "deblurring cannot work in place");
  Result result{{StopReason::tolerance}};
  try {
    const Transfer::Resident near = workers_.resident(input);
    const std::optional<PsfEstimate> estimate = given != nullptr ? std::nullopt : estimate_if_asked(near.views);
    if (estimate && estimate->kind == PsfKind::none) {
      workers_.first().transfer.copy(input.picture, output);
    } else {
      const std::shared_ptr<const Psf> psf = psf_from(estimate);
      const Recipe recipe = given != nullptr ? *given : recipe_for(survey_for(near.views, *psf), psf);
      result = restore({input, near.views, output, recipe, origin});
      record(recipe, result);
    }
    result.psf = estimate;
  } catch (const Cancelled&) {
    result.stop_reason = StopReason::cancelled;
  }
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

/// Inspect the picture, and fit the model to it.
Recipe DeblurPlan::recipe_for(const Survey& survey, const std::shared_ptr<const Psf>& psf) {
  require<InvalidData>(psf->shape.depth == 1 || survey.shape.depth > 1, "the PSF is 3-D (", to_string(psf->shape),
                       ") but the picture is not");
  return workers_.with_second_try([&] {
    const std::optional<Questions> questions = questions_for(options_);
    const Facts facts = questions ? inspect(workers_.first().transfer, survey, *psf, *questions) : Facts{};
    Recipe recipe = fitted(survey, facts, psf);
    recipe.weight *= options_.strength;
    return recipe;
  });
}

/// Observe, solve, write back.
Result DeblurPlan::restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary) {
  const Masked piece = (&worker == &workers_.first() ? job.near : job.input).region(tile.outer);
  const std::optional<Model> model = observe(worker, piece, boundary, job.recipe, options_);
  if (!model) return pass_through(worker.transfer, {job.input, job.output, tile, job.recipe});
  Triple origin = job.origin;
  for (int a = 0; a < 3; ++a) origin[a] += tile.outer.origin[a];
  auto [result, picture] = restore_piece(*model, job.recipe, options_, origin);
  write_back(worker.transfer, picture, *model->observation, {job.input, job.output, tile, job.recipe}, result);
  return result;
}

Result DeblurPlan::restore(const Job& job) {
  const Shape unit = unit_of(job.output.shape, *job.recipe.psf);
  const auto bytes = [&](Triple extent) { return bytes_needed(extent, unit, job.input.picture.type, job.recipe); };
  const auto solve = [&](Worker& worker, const Tile& tile, bool tiled) {
    return restore_tile(worker, job, tile, tiled ? Boundary::unknown : options_.boundary);
  };
  Overlap overlap = deblurring_overlap(*job.recipe.psf);
  // A short schedule carries nothing far, so its tiles cost little.
  overlap.tiles_by_choice = may_be_quick(job.recipe, unit.channels, options_) && options_.boundary == Boundary::unknown;
  Result result{{StopReason::tolerance}};
  for (Index z = 0; z < job.output.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth)
    merge(result, workers_.run({{0, 0, z}, extents(unit)}, overlap, bytes, solve));
  return result;
}

std::optional<PsfEstimate> DeblurPlan::estimate_if_asked(const Masked& input) {
  if (!estimates()) return std::nullopt;
  const Region region = options_.estimate.region.value_or(all_of(input.picture.shape));
  for (int a = 0; a < 3; ++a) {
    require(region.origin[a] >= 0 && region.extent[a] > 0 &&
                region.extent[a] <= extents(input.picture.shape)[a] - region.origin[a],
            "the PSF's region must lie within the picture of ", to_string(input.picture.shape));
  }
  const Masked subject = input.region(region);
  const Survey survey = survey_of(subject, window_extent(subject.picture.shape));
  return workers_.with_second_try([&] {
    return estimate_from(workers_.first().transfer, survey, options_.estimate, psf_.get(), workers_.options());
  });
}

std::shared_ptr<const Psf> DeblurPlan::psf_from(const std::optional<PsfEstimate>& estimate) const {
  return estimate ? ready_for_use(estimate->psf) : psf_;
}

Survey DeblurPlan::survey_for(const Masked& input, const Psf& psf) const {
  return survey_of(input,
                   questions_for(options_) ? std::optional(trial_extent_for(input.picture.shape, psf)) : std::nullopt);
}

/// The model under each encoding that may apply, with its weight; and of those the one that explains the data best.
Recipe DeblurPlan::fitted(const Survey& survey, const Facts& facts, const std::shared_ptr<const Psf>& psf) {
  Array sample = screened(workers_.first().transfer.load(survey.sample), {.zeros = facts.screening.zeros});
  if (!options_.weight || options_.regularizer == Regularizer::texture) sample = without_extremes(sample);
  constexpr double benefit_of_the_doubt = 0.96;  // for the file's own word
  const std::vector<std::optional<ToneCurve>> encodings = encodings_to_try(options_);
  // What curve a picture has, and whether it is a drawing, is the same everywhere, so a small window tells.
  const auto on_specimen = [&](const Recipe& recipe, auto question) {
    constexpr Index small_side = 256;
    const Specimen green = green_of({facts.window, recipe});
    Trials trials(pose(trial_problem(green.window, survey.shape, green.recipe, small_side), green.recipe));
    return question(trials, green.recipe);
  };
  std::optional<std::pair<double, Recipe>> best;
  for (const std::optional<ToneCurve>& encoding : encodings) {
    Recipe recipe =
        choose_model(facts, {encoding, statistics_of(decoded(sample, encoding))}, survey.sample.picture, psf, options_);
    if (!std::isnan(recipe.weight) && recipe.regularizer != Regularizer::texture) return recipe;
    fit_weight(workers_.first(), trial_problem(facts.window, survey.shape, recipe), recipe);
    const double cost = encodings.size() > 1 ? on_specimen(recipe, cost_of) : 0;
    if (!best || cost < benefit_of_the_doubt * best->first) best.emplace(cost, recipe);
  }
  Recipe recipe = best->second;
  if (options_.weight || options_.regularizer == Regularizer::texture) return recipe;
  const auto keep_going = [&] { return wants_more(workers_.options()); };
  if (const auto factor = on_specimen(
          recipe, [&](Trials& trials, const Recipe& its) { return factor_if_drawing(trials, its, keep_going); })) {
    recipe.weight *= *factor;
    if (recipe.regularizer == Regularizer::texture) recipe.regularizer = Regularizer::tv;
  }
  return recipe;
}

Model DeblurPlan::trial_problem(Masked window, const Shape& picture, const Recipe& recipe, std::optional<Index> side) {
  Worker& worker = workers_.first();
  const Shape unit = unit_of(picture, *recipe.psf).with_channels(window.picture.shape.channels);
  Triple extent = extents(window.picture.shape);
  for (int a = 0; a < 2 && side; ++a) {
    const Index reach = extents(recipe.psf->shape)[a] - 1;
    extent[a] = std::min(extent[a], std::max(*side - reach, 2 * reach));
  }
  while (bytes_needed(extent, unit, window.picture.type, recipe) > workers_.budget() && std::ranges::max(extent) > 32)
    *std::ranges::max_element(extent) = std::ranges::max(extent) * 3 / 4;
  window = typical_window(worker.transfer, survey_of(window, extent).windows, recipe.screening);
  const auto model =
      observe(worker, window, extent == extents(unit) ? options_.boundary : Boundary::unknown, recipe, options_);
  require<InvalidData>(model.has_value(), "no pixel is known: all are masked or not finite");
  return away_from_clipped(*model);
}

double DeblurPlan::bytes_needed(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe) const {
  const Outline outline =
      outline_for(shape_of(extent, unit.channels), extent == extents(unit) ? options_.boundary : Boundary::unknown,
                  recipe, options_);
  const Shape& grid = outline.regularization.grid;
  return bytes_of(restoration_arrays(outline, recipe, options_.run, context()), grid, context()) +
         Transfer::bytes_needed(grid, type);
}

DeblurPlan::DeblurPlan(const Psf* psf, const DeblurOptions& options)
    : psf_(psf != nullptr ? ready_for_use(*psf) : nullptr), options_(checked(options)), workers_(options_.run) {
  options_.run = workers_.options();
  require(psf_ || !options_.estimate.refine, "refining needs a PSF to start from");
}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture) const {
  const std::size_t limit = options_.run.max_memory;
  if (estimates())
    return estimation_extent(picture, options_.estimate, limit > 0 ? static_cast<double>(limit) : HUGE_VAL);
  return questions_for(options_) ? std::optional(trial_extent_for(picture, *psf_)) : std::nullopt;
}

PsfEstimate DeblurPlan::estimate(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return estimate_if_asked(input).value();
}

PsfEstimate DeblurPlan::estimate(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return estimate_from(workers_.first().transfer, survey, options_.estimate, psf_.get(), workers_.options());
}

Recipe DeblurPlan::choose(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  const std::shared_ptr<const Psf> psf = psf_from(estimate_if_asked(input));
  return recipe_for(survey_for(input, *psf), psf);
}

Recipe DeblurPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return recipe_for(survey, psf_);
}

Facts DeblurPlan::look_at(const Masked& input, const Psf& psf) {
  workers_.prepare_for(input, input.picture);
  const Survey survey = survey_of(input, trial_extent_for(input.picture.shape, psf));
  return workers_.with_second_try([&] { return inspect(workers_.first().transfer, survey, psf, {true, true}); });
}

}  // namespace proxsplit::detail
