#include "imaging/models/pose.hpp"

#include "imaging/models/light.hpp"
#include "imaging/models/planes.hpp"
#include "imaging/models/pyramid.hpp"
#include "imaging/models/stars.hpp"
#include "imaging/options.hpp"

namespace proxsplit::detail {
namespace {

/// In light.
std::vector<double> clipping_thresholds(const Recipe& recipe) {
  std::vector<double> thresholds;
  for (const double level : recipe.white)
    thresholds.push_back(curve_of(recipe.encoding).to_light(level * (recipe.ragged_white ? ragged_share : 1 - 1e-5)));
  return thresholds;
}

bool reaches_white(const Observation& observation) {
  if (observation.white.empty()) return false;
  const Array& y = *observation.y;
  for (Index c = 0; c < y.shape().channels; ++c)
    backend_of(y).reduce(pixel::Largest{{}, field(channel(y, c)), 1.0}, pixels(y));
  return !std::ranges::equal(backend_of(y).collect(), observation.white, std::less_equal());
}

/// 1 at the samples that say only "at least this much", else 0.
Array clipped_in(const Observation& observation) {
  Array clipped = uninitialized_like(*observation.y);
  for (Index c = 0; c < clipped.shape().channels; ++c) {
    Array plane = channel(clipped, c);
    plane = Combination(where(channel(*observation.y, c), observation.white[c], 1.0, 0.0));
  }
  return clipped;
}

Array start_from(const Observation& observation) {
  const BlurLayout& layout = observation.blur->layout();
  Array start = layout.grid == layout.frame ? Array(*observation.y) : applied(layout.crop(), *observation.y);
  if (observation.count < static_cast<double>(start.size())) start = fill_coarse_to_fine(start);
  if (layout.grid != layout.frame) start = applied(layout.extend(pixel::Extension::mirror), start);
  if (observation.background > 0) clamp(start, 0, HUGE_VAL, start, -observation.background);
  return start;
}

}  // namespace

Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe, const DeblurOptions& options) {
  const BlurLayout layout(piece, recipe.psf->shape, boundary);
  const Regularizer kind = begins_with_tv(recipe.regularizer) ? Regularizer::tv : recipe.regularizer;
  return {{kind, recipe.weight, recipe.intensity_scale, relative_spacing(options.run), layout.grid,
           boundary == Boundary::reflect ? layout.frame_box() : whole(layout.reached)},
          boundary,
          recipe.box || recipe.regularizer == Regularizer::stars,
          options.noise == Noise::gaussian && recipe.white.empty()};
}

std::optional<Model> observe(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                             const DeblurOptions& options) {
  const std::shared_ptr<const Blur> blur = worker.blur(recipe.psf, piece.picture.shape, boundary);
  const BlurLayout& layout = blur->layout();
  const auto y = std::make_shared<Array>(
      decoded(screened(worker.transfer.load(piece, layout.grid, layout.origin), recipe.screening), recipe.encoding));
  const double observed = count_known(*y);
  if (observed == 0) return std::nullopt;
  constexpr std::array misfits{pixel::Misfit::squared, pixel::Misfit::kullback_leibler, pixel::Misfit::absolute};
  Observation observation{blur,
                          y,
                          observed,
                          misfits.at(static_cast<std::size_t>(options.noise)),
                          options.background,
                          recipe.curvature,
                          clipping_thresholds(recipe)};
  if (!reaches_white(observation)) observation.white.clear();
  return Model{outline_for(layout.frame, boundary, recipe, options).regularization, observation, recipe.box};
}

Posed pose(Model model, const Recipe& recipe) {
  const Observation& observation = *model.observation;
  Array start = start_from(observation);
  if (recipe.regularizer == Regularizer::stars) {
    model.box = recipe.box.value_or(Bounds{-HUGE_VAL});
    model.floor = std::make_shared<const Array>(sky_under(start, *observation.blur, recipe.noise, *model.box));
  }
  return {model, model.regularization.variable_from(std::move(start))};
}

Model away_from_clipped(Model model) {
  Observation& observation = *model.observation;
  if (observation.white.empty()) return model;
  // A lamp's light reaches as far from a clipped sample as the PSF is wide.
  const Array clipped = clipped_in(observation);
  Array reach;
  filter(pixel::Filter{{}, as_real_spectrum(channel(observation.blur->power(), 0))}, sum_of_channels(clipped), reach);
  clamp(reach, 0, HUGE_VAL, reach, -1e-4);
  Array y = *observation.y;
  replace_marked(y, reach);
  if (count_known(y) < 0.25 * observation.count) {
    y = where(clipped, 0, NAN, *observation.y);
    for (Index c = 0; c < y.shape().channels; ++c) {
      if (count_known(channel(y, c)) == 0) return model;
    }
  }
  observation.count = count_known(y);
  observation.y = std::make_shared<const Array>(std::move(y));
  observation.white.clear();
  return model;
}

}  // namespace proxsplit::detail
