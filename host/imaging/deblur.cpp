// Deblurring as a whole. The first four functions are the job. A photograph goes from here through inspect/facts.cpp,
// choice/choose.cpp, capture/observe.cpp and solvers/restoration.cpp.
#include "imaging/deblur.hpp"

#include "imaging/capture/overlays.hpp"
#include "imaging/choice/choose.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/restoration.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {
namespace {

std::shared_ptr<const Psf> ready_for_use(const Psf& psf, BlurField field = BlurField::automatic) {
  Psf ready = without_empty_margin(normalized(psf));
  if (field == BlurField::uniform && !ready.field.empty()) ready = without_empty_margin({ready.shape, ready.values});
  return std::make_shared<const Psf>(std::move(ready));
}

}  // namespace

/// Choose a recipe, unless there is one, and follow it.
Result DeblurPlan::run(const Masked& input, View output, const Recipe* given, std::optional<Triple> origin) {
  const Stopwatch stopwatch;
  workers_.prepare_for(input, output);
  require(input.picture.data != output.data, "deblurring cannot work in place");
  if (given == nullptr) given = options_.run.recipe.get();
  if (given != nullptr) require_suitable(*given, Task::deblur, input.picture);
  if (given != nullptr) require_denoiser_as_in(*given, options_);
  if (given != nullptr && !origin) require_same_frame(given->capture, input.picture.shape);
  Result result{{StopReason::schedule}};
  try {
    const Transfer::Resident near = workers_.resident(input);
    const Recipe recipe = given != nullptr ? *given : recipe_for(near.views);
    if (recipe.capture.psf) {
      result = restore({input, near.views, output, recipe, origin.value_or(Triple{})});
    } else {
      workers_.first().transfer.copy(input.picture, output);
    }
    record(recipe, result);
    if (given != nullptr) result.reason += ", as the recipe says";
  } catch (const Cancelled&) {
    result.stop_reason = StopReason::cancelled;
  } catch (const OutOfMemory& error) {
    const Shape& picture = input.picture.shape;
    if (!psf_ || (psf_->shape.width <= picture.width && psf_->shape.height <= picture.height)) throw;
    throw OutOfMemory(text(error.what(), "; the PSF, of ", to_string(psf_->shape), ", is wider than the picture"));
  }
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

/// Get the PSF, and fit the model to the picture.
Recipe DeblurPlan::recipe_for(const Masked& input) {
  const Shape& shape = input.picture.shape;
  if (subject_) require_same_frame({.picture = subject_->picture(), .subject = subject_}, shape);
  const std::optional<Finding> finding = !psf_ || options_.estimate.refine ? std::optional(find(input)) : std::nullopt;
  const std::optional<PsfEstimate> estimate = finding ? std::optional(finding->estimate) : std::nullopt;
  const std::shared_ptr<const Psf> psf = estimate ? ready_for_use(estimate->psf) : psf_;
  Recipe recipe{.schedule = schedule_of(options_.run), .suits = suits_for(Task::deblur, input.picture)};
  if (!estimate || estimate->kind != PsfKind::none) {
    const std::vector<Region> covered = finding ? finding->covered : std::vector<Region>();
    const std::shared_ptr<const Subject> subject = finding && !subject_ ? finding->subject : subject_;
    const auto blurred =
        subject ? std::make_unique<WithoutGround>(workers_.first().transfer, input, *subject) : nullptr;
    const Masked inner = blurred ? blurred->views() : input.region(within_frame(covered, shape));
    recipe = choose_recipe(workers_, survey_of(inner, window_extent(inner.picture.shape, *psf)), psf, options_);
    if (!covered.empty()) recipe.capture.overlays = {extents(shape), covered};
    if (subject || !psf->field.empty()) recipe.capture.picture = extents(shape);
    recipe.capture.subject = subject;
  }
  recipe.amount = options_.amount;
  recipe.verdict = verdict_on(estimate, *psf);
  if (recipe.capture.subject) recipe.verdict.reason += from_subject(*recipe.capture.subject, subject_ != nullptr);
  if (recipe.capture.psf) recipe.verdict.gave_up = choices_given_up(options_);
  if (recipe.capture.psf && !psf_ && options_.estimate.field == BlurField::automatic && !open_choices(options_).field)
    recipe.verdict.gave_up.emplace_back("field");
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
    // Under a field each tile has cells of its own, whose FFT plans would pile up.
    if (tiled && !capture.psf->field.empty()) worker.give_back_memory();
    return restore_tile(worker, job, tile, tiled ? Boundary::unknown : capture.boundary);
  };
  Overlap overlap = deblurring_overlap(*capture.psf);
  // A short schedule carries nothing far, so its tiles cost little.
  overlap.tiles_by_choice = job.recipe.schedule.short_effort > 0 && capture.boundary == Boundary::unknown;
  Result result{{StopReason::schedule}};
  if (capture.subject) {
    workers_.first().transfer.copy(job.input.picture, job.output);
    Region box = capture.subject->box();
    for (const int a : {0, 1}) {  // with some of the ground around it
      box.origin[a] -= job.origin[a] + overlap.least[a];
      box.extent[a] += 2 * overlap.least[a];
    }
    const std::optional<Region> part = overlap_of(box, all_of(unit));
    return part ? workers_.run(*part, overlap, bytes, solve) : result;
  }
  for (Index z = 0; z < job.output.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth)
    add_piece(result, workers_.run({{0, 0, z}, extents(unit)}, overlap, bytes, solve));
  return result;
}

/// Observe, solve, write back.
Result DeblurPlan::restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary) {
  const Masked piece = (&worker == &workers_.first() ? job.near : job.input).region(tile.outer);
  const Destination destination{job.input, job.output, tile, job.recipe, job.origin};
  Triple origin = job.origin;
  for (int a = 0; a < 3; ++a) origin[a] += tile.outer.origin[a];
  const std::optional<Model> model = observe(worker, piece, boundary, job.recipe, origin);
  if (!model) return pass_through(worker.transfer, destination);
  auto [result, picture] = restore_piece({worker, workers_.options(), options_.denoiser}, *model, job.recipe, origin);
  write_back(worker.transfer, picture, *model->observation, destination, result);
  return result;
}

Finding DeblurPlan::find(const Masked& input) {
  return workers_.with_second_try([&] { return find_psf(workers_, input, options_, psf_.get(), subject_.get()); });
}

DeblurPlan::DeblurPlan(const Psf* psf, const DeblurOptions& options)
    : psf_(psf != nullptr ? ready_for_use(*psf, options.estimate.field) : nullptr),
      options_(checked(options)),
      subject_(options.only ? std::make_shared<const Subject>(subject_marked_in(options.only)) : nullptr),
      workers_(options_.run) {
  require(psf_ || !options_.estimate.refine, "refining needs a PSF to start from");
  require(!psf_ || !options_.run.recipe, "a recipe holds its own PSF, and takes no other");
  require(!psf_ || !psf_->field.empty() || options_.estimate.field != BlurField::varying,
          "a varying field is found from the picture or given as a field, but this is one PSF");
}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture) const {
  return psf_ ? window_extent(picture, *psf_) : std::nullopt;
}

std::optional<Triple> DeblurPlan::window_extent(const Shape& picture, const Psf& psf) const {
  if (!needs_facts(options_)) return std::nullopt;
  Triple extent = trial_extent(unit_of(picture, psf), psf.shape);
  for (int a = 0; a < 2 && !psf.field.empty(); ++a)  // so that about one PSF holds in it
    extent[a] = std::min(extent[a], std::max({extents(picture)[a] / 3, 3 * extents(psf.shape)[a], Index{128}}));
  return extent;
}

PsfEstimate DeblurPlan::estimate(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  if (subject_) require_same_frame({.picture = subject_->picture(), .subject = subject_}, input.picture.shape);
  Finding finding = find(input);
  if (finding.subject) finding.estimate.description += ", in a part of the picture";
  return finding.estimate;
}

Recipe DeblurPlan::choose(const Masked& input) {
  workers_.prepare_for(input, input.picture);
  return options_.run.recipe ? *options_.run.recipe : recipe_for(input);
}

Recipe DeblurPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  Recipe recipe = choose_recipe(workers_, survey, psf_, options_);
  recipe.amount = options_.amount;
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
