// Inpainting as a whole: find the holes, choose the model, fill them region by region.
#include "imaging/inpaint.hpp"

#include "imaging/choice/model.hpp"
#include "imaging/options.hpp"
#include "imaging/solvers/smooth_fill.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {

Result InpaintPlan::run(const Masked& input, View output, const Recipe* given, Triple /*origin*/) {
  const Stopwatch stopwatch;
  require<InvalidData>(static_cast<bool>(input.mask), "inpainting needs a mask");
  workers_.prepare_for(input, output);
  Transfer& transfer = workers_.first().transfer;
  const HoleMap holes = workers_.with_second_try([&] { return HoleMap(transfer, input.mask); });
  const double filled = holes.marked() / static_cast<double>(output.shape.pixels());
  require<InvalidData>(filled < 1, "the mask covers the whole picture: no pixel is known");
  transfer.copy(input.picture, output);

  Result result{{StopReason::tolerance}};
  if (filled > 0) {
    const Recipe recipe = given != nullptr ? *given : recipe_for(survey_of(input, window_extent(output.shape)));
    result = fill(input, output, holes, recipe);
    record(recipe, result);
  }
  result.device = context().device();
  result.filled = filled;
  result.seconds = stopwatch.seconds();
  return result;
}

Recipe InpaintPlan::recipe_for(const Survey& survey) {
  if (options_.run.intensity_scale) return choose_model({}, survey.shape, options_);
  return workers_.with_second_try([&] {
    Transfer& transfer = workers_.first().transfer;
    Statistics facts = statistics_of(transfer.load(survey.sample));
    // The sample can miss known pixels that are very few, or that lie on a grid.
    for (std::size_t i = 0; i < survey.windows.size() && facts.count < 16; ++i) {
      const Statistics within = statistics_of(transfer.load(survey.windows[i]));
      if (within.count > facts.count) facts = within;
    }
    return choose_model(facts, survey.shape, options_);
  });
}

Result InpaintPlan::fill(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe) {
  const RunOptions& options = workers_.options();
  // TGV's vector field ties the whole picture together, and a trace is of one solve.
  const bool as_one = recipe.regularizer == Regularizer::tgv || options.trace;
  const std::vector<Region> regions = as_one ? std::vector{all_of(output.shape)} : holes.regions();
  const bool partial = regions.front().extent != extents(output.shape) && recipe.regularizer != Regularizer::steered;
  const Index radius = holes.widest_radius();
  const Index overlap = inpainting_overlap(radius);
  const auto bytes = [&](Triple extent) {
    const Shape tile = shape_of(extent, output.shape.channels);
    return bytes_of(smooth_fill_arrays(tile, recipe, options, context()), tile, context());
  };
  const auto solve = [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
    const Array known = worker.transfer.load(input.region(tile.outer));
    auto [piece, picture] = fill_smoothly(known, recipe, options, radius);
    piece.clipped = worker.transfer.store(picture, tile.inner_offset(), output.region(tile.inner), input.picture.type,
                                          input.mask.region(tile.inner));
    if (partial) piece.objective -= value_with_empty_holes(known, recipe, options);
    return piece;
  };
  Result result;
  for (const Region& region : regions) {
    merge(result, workers_.run(region, {{overlap, overlap, overlap}, {overlap, overlap, overlap}}, bytes, solve));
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
      [&] { return value_with_empty_holes(workers_.first().transfer.load(input), recipe, options_.run); });
}

InpaintPlan::InpaintPlan(const InpaintOptions& options) : options_(checked(options)), workers_(options.run) {}

Recipe InpaintPlan::choose(const Survey& survey) {
  workers_.prepare_for(survey.sample, survey.sample.picture);
  return recipe_for(survey);
}

}  // namespace proxsplit::detail
