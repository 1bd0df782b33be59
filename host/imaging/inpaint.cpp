// Inpainting as a whole: find the holes, fill the wide ones with texture, and the others smoothly.
#include "imaging/inpaint.hpp"

#include <iomanip>

#include "imaging/cancelling.hpp"
#include "imaging/choice/rules.hpp"
#include "imaging/inspect/rim.hpp"
#include "imaging/options.hpp"
#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/smooth_fill.hpp"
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
  const double filled = holes.marked() / static_cast<double>(output.shape.pixels());
  require<InvalidData>(filled < 1, "the mask covers the whole picture: no pixel is known");
  transfer.copy(input.picture, output);

  Result result{{StopReason::schedule}};
  const Recipe recipe = given != nullptr ? *given : recipe_for(survey_of(input, window_extent(output.shape)));
  if (filled > 0) result = fill(input, output, holes, recipe);
  record(recipe, result);
  result.outcome = filled > 0 ? Outcome::restored : Outcome::unchanged;
  result.reason = reason_for_filling(filled, result.textured);
  result.device = context().device();
  result.filled = filled;
  result.seconds = stopwatch.seconds();
  return result;
}

std::string reason_for_filling(double filled, double textured) {
  if (filled == 0) return "left as it is: the mask marks nothing";
  const auto percent = [](double share) { return text(std::setprecision(3), 100 * share, "%"); };
  return "filled " + percent(filled) + " of the pixels" +
         (textured > 0 ? ", " + percent(textured) + " with copied texture" : "");
}

Recipe InpaintPlan::recipe_for(const Survey& survey) {
  const ConstView like{nullptr, survey.sample.picture.type, survey.shape};
  if (options_.run.intensity_scale) return recipe_by_rules({}, like, options_);
  return workers_.with_second_try([&] {
    Transfer& transfer = workers_.first().transfer;
    Statistics facts = statistics_of(transfer.load(survey.sample));
    // The sample can miss known pixels that are very few, or that lie on a grid.
    for (std::size_t i = 0; i < survey.windows.size() && facts.count < 16; ++i) {
      const Statistics within = statistics_of(transfer.load(survey.windows[i]));
      if (within.count > facts.count) facts = within;
    }
    return recipe_by_rules(facts, like, options_);
  });
}

void InpaintPlan::check_source(const Masked& input) const {
  require<InvalidData>(options_.source.shape == input.mask.shape, "the source mask is ",
                       to_string(options_.source.shape), " but the picture is ", to_string(input.mask.shape));
  check_views(context(), {input.picture, options_.source}, input.picture);
}

Result InpaintPlan::fill(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe) {
  PatchFill patches(workers_, options_.source, input, output);
  Result wide{{StopReason::schedule}};
  try {
    if (recipe.filling.copies_patches) wide = patches.run(holes, recipe);
  } catch (const Cancelled&) {
    return {{StopReason::cancelled}};
  }
  Result result = wide;
  if (wide.textured < holes.marked() / static_cast<double>(output.shape.pixels()))
    add_piece(result, fill_the_rest(input, output, holes, recipe, patches));
  if (wide.textured > 0) result.objective = NAN;
  result.textured = wide.textured;
  result.textured_regions = wide.textured_regions;
  return result;
}

Result InpaintPlan::fill_the_rest(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe,
                                  const PatchFill& patches) {
  const RunOptions options = following(recipe.schedule, workers_.options());
  // TGV's vector field ties the whole picture together.
  const bool as_one = recipe.prior.kind == Regularizer::tgv;
  const std::vector<Region> regions = as_one ? std::vector{all_of(output.shape)} : holes.regions();
  const bool partial = regions.front().extent != extents(output.shape) && recipe.prior.kind != Regularizer::steered;
  const Index overlap = inpainting_overlap(patches.filled_all() ? 0 : holes.widest_radius());
  const Index radius = patches.filled_all() ? 0 : holes.radius_for_solver();
  const auto bytes = [&](Triple extent) {
    const Shape tile = shape_of(extent, output.shape.channels);
    return bytes_of(smooth_fill_arrays(tile, recipe, options, context(), radius), tile, context());
  };
  const auto solve = [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
    Array known = worker.transfer.load(input.region(tile.outer));
    if (patches.paste_into(known, tile.outer, worker.transfer) &&
        count_known(known) == static_cast<double>(known.size()))
      return Result{};
    int rim = 0;
    if (recipe.filling.rim == Rim::automatic && known.shape().depth == 1) {
      Array gaps = gaps_in(known);
      rim = widen_to_rim(gaps, known, recipe.prior.intensity_scale);
      if (rim > 0) replace_marked(known, gaps);
    }
    auto [piece, picture] = fill_smoothly(known, recipe, options, radius);
    piece.rim = rim;
    piece.clipped = worker.transfer.store(picture, tile.inner_offset(), output.region(tile.inner), input.picture.type,
                                          input.mask.region(tile.inner));
    if (partial) piece.objective -= value_with_empty_holes(known, recipe);
    return piece;
  };
  Result result;
  for (const Region& region : regions) {
    add_piece(result, workers_.run(region, {{overlap, overlap, overlap}, {overlap, overlap, overlap}}, bytes, solve));
    if (result.stop_reason == StopReason::cancelled) break;
  }
  // Away from the regions R is the same whatever fills the holes.
  if (partial) result.objective += value_of_whole(input, recipe);
  return result;
}

/// With empty holes. NaN if the picture does not fit in memory.
double InpaintPlan::value_of_whole(const Masked& input, const Recipe& recipe) {
  if (80.0 * static_cast<double>(input.picture.shape.size()) >= workers_.budget()) return NAN;
  return workers_.with_second_try(
      [&] { return value_with_empty_holes(workers_.first().transfer.load(input), recipe); });
}

InpaintPlan::InpaintPlan(const InpaintOptions& options) : options_(checked(options)), workers_(options_.run) {}

Recipe InpaintPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return options_.run.recipe ? *options_.run.recipe : recipe_for(survey);
}

}  // namespace proxsplit::detail
