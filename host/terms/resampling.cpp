#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

Operator resampling(const Shape& picture, Triple extent, Triple origin, Triple step, pixel::Extension extension) {
  std::array<pixel::AxisMap, 3> axes;
  for (int a = 0; a < 3; ++a) axes[a] = {extents(picture)[a], extent[a], origin[a], step[a], extension};
  const auto planes = static_cast<int>(picture.channels);
  Operator::Definition definition{picture, shape_of(extent, planes)};
  definition.apply = [=](const Array& in, Array& out) {
    backend_of(in).launch(pixel::Gather{{field(out), field(in), planes, axes}}, grid_of(out.shape()));
  };
  definition.adjoint = [=](const Array& in, Array& out) {
    require(extension != pixel::Extension::clamp, "a clamped window has no adjoint");
    if (extension == pixel::Extension::zero && step == Triple{1, 1, 1})  // the window the other way round
      return window(shape_of(extent, planes), extents(picture), {-origin[0], -origin[1], -origin[2]}).apply(in, out);
    backend_of(in).launch(pixel::GatherAdjoint{{field(out), field(in), planes, axes}}, grid_of(picture));
  };
  if (extension == pixel::Extension::zero) definition.norm = 1.0;
  return Operator(std::move(definition));
}

}  // namespace

Operator detail::window(const Shape& picture, Triple extent, Triple origin, pixel::Extension extension) {
  return resampling(picture, extent, origin, {1, 1, 1}, extension);
}

Operator subsampling(Shape shape, std::array<Index, 3> step) {
  Triple extent = extents(shape);
  for (int a = 0; a < 3; ++a) {
    require(step[a] > 0, "a subsampling step must be positive, not ", step[a]);
    extent[a] = (extent[a] + step[a] - 1) / step[a];
  }
  return resampling(shape, extent, {}, step, pixel::Extension::zero);
}

Array detail::coarsened(const Array& picture) {
  const Shape fine = picture.shape();
  Array coarse = Array::uninitialized(
      picture.context(), {(fine.width + 1) / 2, (fine.height + 1) / 2, (fine.depth + 1) / 2, fine.channels});
  backend_of(picture).launch(pixel::Coarsen{field(coarse), field(picture), channels_of(picture), grid_of(fine)},
                             grid_of(coarse.shape()));
  return coarse;
}

}  // namespace proxsplit
