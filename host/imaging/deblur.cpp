// Deblurring as a whole. The first four functions are the job. A photograph goes from here through inspect/facts.cpp,
// choice/choose.cpp, capture/observe.cpp and solvers/restoration.cpp.
#include "imaging/deblur.hpp"

#include "imaging/choice/choose.hpp"
#include "imaging/estimation/estimate.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/restoration.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {
namespace {

std::shared_ptr<const Psf> ready_for_use(const Psf& psf) {
  return std::make_shared<const Psf>(without_empty_margin(normalized(psf)));
}

}  // namespace

/// Choose a recipe, unless there is one, and follow it.
Result DeblurPlan::run(const Masked& input, View output, const Recipe* given, Triple origin) {
  const Stopwatch stopwatch;
  workers_.prepare_for(input, output);
  require(input.picture.data != output.data, "deblurring cannot work in place");
  if (given == nullptr) given = options_.run.recipe.get();
  if (given != nullptr) require_suitable(*given, Task::deblur, input.picture);
  Result result{{StopReason::schedule}};
  try {
    const Transfer::Resident near = workers_.resident(input);
    const Recipe recipe = given != nullptr ? *given : recipe_for(near.views);
    if (recipe.capture.psf) {
      result = restore({input, near.views, output, recipe, origin});
    } else {
      workers_.first().transfer.copy(input.picture, output);
    }
    record(recipe, result);
    if (given != nullptr) result.reason += ", as the recipe says";
  } catch (const Cancelled&) {
    result.stop_reason = StopReason::cancelled;
  }
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

/// Get the PSF, and fit the model to the picture.
Recipe DeblurPlan::recipe_for(const Masked& input) {
  std::optional<PsfEstimate> estimate;
  if (!psf_ || options_.estimate.refine) estimate = find_psf(input);
  const std::shared_ptr<const Psf> psf = estimate ? ready_for_use(estimate->psf) : psf_;
  Recipe recipe{.schedule = schedule_of(options_.run), .suits = suits_for(Task::deblur, input.picture)};
  if (!estimate || estimate->kind != PsfKind::none)
    recipe = choose_recipe(workers_, survey_of(input, window_extent(input.picture.shape, *psf)), psf, options_);
  recipe.verdict = verdict_on(estimate, *psf);
  if (recipe.capture.psf) recipe.verdict.gave_up = choices_given_up(options_);
  return recipe;
}

/// Plane by plane, and tile by tile.
Result DeblurPlan::restore(const Job& job) {
  const Capture& capture = job.recipe.capture;
  const Shape unit = unit_of(job.output.shape, *capture.psf);
  const auto bytes = [&](Triple extent) {
    return restoration_bytes(extent, unit, job.input.picture.type, job.recipe, context());
  };
  const auto solve = [&](Worker& worker, const Tile& tile, bool tiled) {
    return restore_tile(worker, job, tile, tiled ? Boundary::unknown : capture.boundary);
  };
  Overlap overlap = deblurring_overlap(*capture.psf);
  // A short schedule carries nothing far, so its tiles cost little.
  overlap.tiles_by_choice = job.recipe.schedule.short_effort > 0 && capture.boundary == Boundary::unknown;
  Result result{{StopReason::schedule}};
  for (Index z = 0; z < job.output.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth)
    merge(result, workers_.run({{0, 0, z}, extents(unit)}, overlap, bytes, solve));
  return result;
}

/// Observe, solve, write back.
Result DeblurPlan::restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary) {
  const Masked piece = (&worker == &workers_.first() ? job.near : job.input).region(tile.outer);
  const Destination destination{job.input, job.output, tile, job.recipe};
  const std::optional<Model> model = observe(worker, piece, boundary, job.recipe);
  if (!model) return pass_through(worker.transfer, destination);
  Triple origin = job.origin;
  for (int a = 0; a < 3; ++a) origin[a] += tile.outer.origin[a];
  auto [result, picture] = restore_piece(*model, job.recipe, workers_.options(), origin);
  write_back(worker.transfer, picture, *model->observation, destination, result);
  return result;
}

PsfEstimate DeblurPlan::find_psf(const Masked& input) {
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

DeblurPlan::DeblurPlan(const Psf* psf, const DeblurOptions& options)
    : psf_(psf != nullptr ? ready_for_use(*psf) : nullptr), options_(checked(options)), workers_(options_.run) {
  require(psf_ || !options_.estimate.refine, "refining needs a PSF to start from");
  require(!psf_ || !options_.run.recipe, "a recipe holds its own PSF, and takes no other");
}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture) const {
  const std::size_t limit = options_.run.max_memory;
  if (!psf_ || options_.estimate.refine)
    return estimation_extent(picture, options_.estimate, limit > 0 ? static_cast<double>(limit) : HUGE_VAL);
  return window_extent(picture, *psf_);
}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture, const Psf& psf) const {
  return needs_facts(options_) ? std::optional(trial_extent(unit_of(picture, psf), psf.shape)) : std::nullopt;
}

PsfEstimate DeblurPlan::estimate(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return find_psf(input);
}

PsfEstimate DeblurPlan::estimate(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return estimate_from(workers_.first().transfer, survey, options_.estimate, psf_.get(), workers_.options());
}

Recipe DeblurPlan::choose(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return options_.run.recipe ? *options_.run.recipe : recipe_for(input);
}

Recipe DeblurPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  Recipe recipe = choose_recipe(workers_, survey, psf_, options_);
  recipe.verdict = verdict_on({}, *psf_);
  recipe.verdict.gave_up = choices_given_up(options_);
  return recipe;
}

Overlap DeblurPlan::overlap() const {
  const std::shared_ptr<const Psf>& psf = options_.run.recipe ? options_.run.recipe->capture.psf : psf_;
  return psf ? deblurring_overlap(*psf) : Overlap{};
}

Facts DeblurPlan::look_at(const Masked& input, const Psf& psf) {
  workers_.prepare_for(input, input.picture);
  const Survey survey = survey_of(input, trial_extent(unit_of(input.picture.shape, psf), psf.shape));
  return workers_.with_second_try([&] { return inspect(workers_.first().transfer, survey, psf, /*outliers=*/true); });
}

}  // namespace proxsplit::detail
