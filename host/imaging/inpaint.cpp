// Inpainting as a whole: find the holes, fill the wide ones with texture, and then the thin ones.
#include "imaging/inpaint.hpp"

#include <iomanip>

#include "imaging/cancelling.hpp"
#include "imaging/choice/rules.hpp"
#include "imaging/holes/dust.hpp"
#include "imaging/holes/strokes.hpp"
#include "imaging/holes/thin_holes.hpp"
#include "imaging/options.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {

Result InpaintPlan::run(const Masked& input, View output, const Recipe* given, std::optional<Triple> /*origin*/) {
  const Stopwatch stopwatch;
  require<InvalidData>(static_cast<bool>(input.mask), "inpainting needs a mask");
  workers_.prepare_for(input, output);
  if (options_.source) check_source(input);
  if (given == nullptr) given = options_.run.recipe.get();
  if (given != nullptr) {
    require_suitable(*given, Task::inpaint, input.picture);
    require<InvalidData>(given->filling.has_source == static_cast<bool>(options_.source), "the recipe was made ",
                         options_.source ? "without a source mask" : "with a source mask, and needs one");
  }
  Transfer& transfer = workers_.first().transfer;
  const HoleMap holes = workers_.with_second_try([&] { return HoleMap(transfer, input.mask); });
  const double marked = holes.marked() / static_cast<double>(output.shape.pixels());
  require<InvalidData>(marked < 1, "the mask covers the whole picture: no pixel is known");
  transfer.copy(input.picture, output);

  Result result{{StopReason::schedule}};
  const Recipe recipe = given != nullptr ? *given : recipe_for(survey_of(input, window_extent(output.shape)));
  try {
    if (marked > 0) result = fill(input, output, holes, recipe);
  } catch (const Cancelled&) {
    result = {{StopReason::cancelled}};
  }
  record(recipe, result);
  result.marked = marked;
  result.outcome = marked > 0 ? Outcome::restored : Outcome::unchanged;
  result.reason = reason_for_filling(result);
  result.device = context().device();
  result.seconds = stopwatch.seconds();
  return result;
}

Result InpaintPlan::fill(const Masked& input, View output, HoleMap holes, const Recipe& recipe) {
  std::optional<HostMask> damage;
  if (recipe.filling.loose != Loose::no) damage = damage_under(workers_, input, recipe.filling);
  const Masked holed{input.picture, damage ? ConstView(damage->view()) : input.mask};
  if (damage) holes = HoleMap(workers_.first().transfer, holed.mask);
  const double filled = holes.marked() / static_cast<double>(output.shape.pixels());

  PatchFill patches(workers_, options_.source, holed, output);
  const Result wide = recipe.filling.copies_patches ? patches.run(holes, recipe) : Result{{StopReason::schedule}};
  Result result = wide;
  const bool has_thin = wide.textured < filled;
  if (has_thin) add_piece(result, fill_thin_holes(workers_, holed, output, holes, recipe, patches));
  const bool all_textured = has_thin && patches.filled_all() && recipe.filling.grain == Grain::texture;
  result.textured = all_textured ? filled : wide.textured;
  result.textured_regions = all_textured ? holes.regions() : wide.textured_regions;
  if (result.textured > 0 || recipe.prior.finish != Finish::none) result.objective = NAN;
  result.filled = filled;
  if (damage) result.replaced = damage->bytes();
  return result;
}

std::string reason_for_filling(const Result& result) {
  if (result.marked == 0) return "left as it is: the mask marks nothing";
  const auto percent = [](double share) { return text(std::setprecision(3), 100 * share, "%"); };
  return "filled " + percent(result.filled) + " of the pixels" +
         (result.filled < result.marked ? ", the damage under a loose mask of " + percent(result.marked) : "") +
         (result.textured > 0 ? ", " + percent(result.textured) + " with copied texture" : "");
}

Statistics InpaintPlan::facts_of(const Survey& survey) {
  return workers_.with_second_try([&] {
    Transfer& transfer = workers_.first().transfer;
    Statistics facts = statistics_of(transfer.load(survey.sample));
    // The sample can miss known pixels that are very few, or that lie on a grid.
    for (std::size_t i = 0; i < survey.windows.size() && facts.count < 16; ++i) {
      const Statistics within = statistics_of(transfer.load(survey.windows[i]));
      if (within.count > facts.count) facts = within;
    }
    return facts;
  });
}

Recipe InpaintPlan::recipe_for(const Survey& survey) {
  const ConstView like{nullptr, survey.sample.picture.type, survey.shape};
  return recipe_by_rules(options_.run.intensity_scale ? Statistics{} : facts_of(survey), like, options_);
}

void InpaintPlan::check_source(const Masked& input) const {
  require<InvalidData>(options_.source.shape == input.mask.shape, "the source mask is ",
                       to_string(options_.source.shape), " but the picture is ", to_string(input.mask.shape));
  check_views(context(), {input.picture, options_.source}, input.picture);
}

InpaintPlan::InpaintPlan(const InpaintOptions& options) : options_(checked(options)), workers_(options_.run) {}

Recipe InpaintPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return options_.run.recipe ? *options_.run.recipe : recipe_for(survey);
}

HostMask InpaintPlan::find_dust(ConstView picture, double sensitivity) {
  require(sensitivity >= 0.1 && sensitivity <= 10, "the sensitivity runs from 0.1 to 10, not ", sensitivity);
  workers_.prepare_for({picture}, picture);
  const Shape& shape = picture.shape;
  require<InvalidData>(shape.depth == 1 && (shape.channels == 1 || shape.channels == 3),
                       "dust is found on flat pictures in grey or RGB, not on ", to_string(shape));
  return dust_in(workers_, picture, white_for(facts_of(survey_of({picture})), picture.type), sensitivity);
}

}  // namespace proxsplit::detail
