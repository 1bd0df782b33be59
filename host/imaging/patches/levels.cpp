#include "imaging/patches/levels.hpp"

#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "terms/resampling.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

/// The mean size of the finest differences in four directions. At coarse levels it is all that tells fur from a wall of
/// the same colour (Newson et al., 2017).
Array features_of(const Array& known, double unit) {
  const double gain = 1.2 / (unit * std::sqrt(static_cast<double>(known.shape().channels)));
  Stencil differences;
  for (const pixel::Offset step : {pixel::Offset{1, 0}, {0, 1}, {1, 1}, {1, -1}}) {
    const double weight = gain / std::hypot(step.x, step.y);
    differences.outputs.push_back({{weight, step}, {-weight}});
  }
  const Shape plane = known.shape().with_channels(1);
  Array sizes = applied(stencil_operator(differences, plane, whole(plane)), sum_of_channels(known));
  apply_binary(pixel::Operation::greatest, sizes, Array(-sizes), sizes);
  const Array half = coarsened(sizes);
  return refined(refined(fill_coarse_to_fine(coarsened(half)), half.shape()), sizes.shape());
}

Array usable_patches(const Array& forbidden) {
  Array usable = uninitialized_like(forbidden);
  const pixel::Box all = whole(usable.shape());
  backend_of(usable).launch(pixel::UsablePatches{field(usable), field(forbidden), all.x1, all.y1},
                            grid_of(usable.shape()));
  return usable;
}

}  // namespace

std::vector<Level> levels_of(const Canvas& canvas, double unit) {
  const Index colours = canvas.known.shape().channels;
  const Shape& plane = canvas.hole.shape();
  // Other holes are interpolated for the comparison, but are not copied unless they leave too little.
  Array forbidden = gaps_in(canvas.known);
  if (!canvas.source.empty()) forbidden = where(canvas.source, 0, forbidden, 1.0);
  Array usable = usable_patches(forbidden);
  const Asked known = ask_count(canvas.known);
  Asked patches = ask_sum(usable);
  const double outside = static_cast<double>(plane.size()) - sum_of(canvas.hole);
  if (canvas.source.empty() && known < 0.5 * outside * static_cast<double>(colours)) return {};
  if (canvas.source.empty() && patches < 0.1 * outside) {
    forbidden = canvas.hole;
    usable = usable_patches(forbidden);
    patches = ask_sum(usable);
  }
  if (patches == 0) return {};

  Array picture = Array::uninitialized(usable.context(), plane.with_channels(colours + feature_planes));
  Array colour_planes = picture.part(0, canvas.known.shape());
  colour_planes = 1 / unit * fill_coarse_to_fine(canvas.known);
  Array features = picture.part(colour_planes.size(), plane.with_channels(feature_planes));
  features = Combination(features_of(canvas.known, unit));
  std::vector<Level> levels;
  levels.push_back({std::move(picture), colours, alias(canvas.hole), std::move(usable), canvas.box,
                    static_cast<double>(canvas.radius)});
  while (levels.back().radius > 16) {
    const Level& fine = levels.back();
    forbidden = coarsened(forbidden);
    usable = usable_patches(forbidden);
    if (sum_of(usable) < 32) break;
    const pixel::Box box{fine.box.x0 / 2, (fine.box.x1 + 1) / 2, fine.box.y0 / 2, (fine.box.y1 + 1) / 2, 0, 1};
    levels.push_back({coarsened(fine.picture), colours, where(coarsened(fine.hole), 0, 1.0, 0.0), std::move(usable),
                      box, fine.radius / 2});
  }
  return levels;
}

}  // namespace proxsplit::detail
