// Inpainting as a whole: find the holes, fill the wide ones with texture, and the others smoothly.
#include "imaging/inpaint.hpp"

#include "imaging/cancelling.hpp"
#include "imaging/choice/model.hpp"
#include "imaging/inspect/rim.hpp"
#include "imaging/models/planes.hpp"
#include "imaging/models/pyramid.hpp"
#include "imaging/options.hpp"
#include "imaging/solvers/smooth_fill.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::detail {

Result InpaintPlan::run(const Masked& input, View output, const Recipe* given, Triple /*origin*/) {
  const Stopwatch stopwatch;
  require<InvalidData>(static_cast<bool>(input.mask), "inpainting needs a mask");
  workers_.prepare_for(input, output);
  if (options_.source) check_source(input);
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

void InpaintPlan::check_source(const Masked& input) const {
  require<InvalidData>(options_.source.shape == input.mask.shape, "the source mask is ",
                       to_string(options_.source.shape), " but the picture is ", to_string(input.mask.shape));
  check_views(context(), {input.picture, options_.source}, input.picture);
}

bool InpaintPlan::copies_texture(ConstView picture) const {
  require(options_.fill != Fill::texture || picture.shape.depth == 1, "texture fills pictures, not volumes");
  // Anything else is more likely a measurement, in which nothing should be invented.
  const bool photograph =
      picture.shape.depth == 1 && (picture.type == SampleType::uint8 || picture.shape.channels == 3);
  return options_.fill == Fill::texture || (options_.fill == Fill::automatic && photograph);
}

Result InpaintPlan::fill(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe) {
  TexturePass texture(workers_, options_, input, output);
  Result wide;
  try {
    if (copies_texture(input.picture)) wide = texture.run(holes, recipe);
  } catch (const Cancelled&) {
    return {{StopReason::cancelled}};
  }
  Result result = wide;
  if (wide.textured < holes.marked() / static_cast<double>(output.shape.pixels()))
    merge(result, fill_the_rest(input, output, holes, recipe, texture));
  if (wide.textured > 0) result.objective = NAN;
  result.textured = wide.textured;
  result.textured_regions = wide.textured_regions;
  return result;
}

Result InpaintPlan::fill_the_rest(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe,
                                  const TexturePass& texture) {
  const RunOptions& options = workers_.options();
  // TGV's vector field ties the whole picture together, and a trace is of one solve.
  const bool as_one = recipe.regularizer == Regularizer::tgv || options.trace;
  const std::vector<Region> regions = as_one ? std::vector{all_of(output.shape)} : holes.regions();
  const bool partial = regions.front().extent != extents(output.shape) && recipe.regularizer != Regularizer::steered;
  const Index overlap = inpainting_overlap(texture.filled_all() ? 0 : holes.widest_radius());
  const Index radius = texture.filled_all() ? 0 : holes.radius_for_solver();
  const auto bytes = [&](Triple extent) {
    const Shape tile = shape_of(extent, output.shape.channels);
    return bytes_of(smooth_fill_arrays(tile, recipe, options, context(), radius), tile, context());
  };
  const auto solve = [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
    Array known = worker.transfer.load(input.region(tile.outer));
    if (texture.paste_into(known, tile.outer, worker.transfer) &&
        count_known(known) == static_cast<double>(known.size()))
      return Result{};
    int rim = 0;
    if (options_.rim == Rim::automatic && known.shape().depth == 1) {
      Array gaps = gaps_in(known);
      rim = widen_to_rim(gaps, known, recipe.intensity_scale);
      if (rim > 0) replace_marked(known, gaps);
    }
    auto [piece, picture] = fill_smoothly(known, recipe, options, radius);
    piece.rim = rim;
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
