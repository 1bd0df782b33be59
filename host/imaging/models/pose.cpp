#include "imaging/models/pose.hpp"

#include "imaging/models/pyramid.hpp"
#include "imaging/options.hpp"

namespace proxsplit::detail {

Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe, const DeblurOptions& options) {
  const BlurLayout layout(piece, recipe.psf->shape, boundary);
  return {{recipe.regularizer, recipe.weight, recipe.intensity_scale, relative_spacing(options.run), layout.grid,
           boundary == Boundary::reflect ? layout.frame_box() : whole(layout.reached)},
          boundary,
          recipe.box.has_value(),
          options.noise == Noise::gaussian};
}

std::optional<Posed> pose(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                          const DeblurOptions& options) {
  const std::shared_ptr<const Blur> blur = worker.blur(recipe.psf, piece.picture.shape, boundary);
  const BlurLayout& layout = blur->layout();
  const auto y = std::make_shared<Array>(worker.transfer.load(piece, layout.grid, layout.origin));
  const double observed = count_known(*y);
  if (observed == 0) return std::nullopt;
  constexpr std::array misfits{pixel::Misfit::squared, pixel::Misfit::kullback_leibler, pixel::Misfit::absolute};
  const Model model{
      outline_for(layout.frame, boundary, recipe, options).regularization,
      Observation{blur, y, observed == static_cast<double>(y->size()),
                  misfits.at(static_cast<std::size_t>(options.noise)), options.background, recipe.curvature},
      recipe.box};
  Array start = layout.grid == layout.frame ? Array(*y) : applied(layout.crop(), *y);
  if (observed < static_cast<double>(start.size())) start = fill_coarse_to_fine(start);
  if (layout.grid != layout.frame) start = applied(layout.extend(pixel::Extension::mirror), start);
  if (options.background > 0) clamp(start, 0, HUGE_VAL, start, -options.background);
  return Posed{model, model.regularization.variable_from(std::move(start))};
}

}  // namespace proxsplit::detail
