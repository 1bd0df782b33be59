#include "imaging/estimation/sketch.hpp"

#include "imaging/pyramid.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

constexpr double last_penalty = 30;

Sketch::Sketch(const Array& picture, Index psf_side)
    : layout_(picture.shape(), {psf_side, psf_side}, Boundary::unknown) {
  const Operator pad = layout_.extend(pixel::Extension::zero);
  y_ = where(applied(pad, known_in(picture)), 0, applied(pad, picture), NAN);
  start_ = applied(layout_.extend(pixel::Extension::mirror), fill_coarse_to_fine(picture));
  symbol_ = stencil_symbol(picture.context(), gradient_stencil({0, 1}, {1, 1, 1}), layout_.grid);
}

Array Sketch::strong_edges(double least_square, bool adjoint) const {
  Array out = Array::uninitialized(x_.context(), layout_.grid.with_channels(adjoint ? 1 : 2));
  backend_of(out).launch(pixel::StrongEdges{field(out), field(x_), least_square, adjoint}, grid_of(layout_.grid));
  return out;
}

// Half-quadratic splitting, with a penalty that grows until the differences are those that were kept.
void Sketch::draw(const Psf& psf, double weight) {
  weight_ = weight;
  transfer_ = spectrum_of(place_at_origin(y_.context(), {psf.shape, psf.values}, layout_.grid));
  if (blurred_.empty()) blurred_ = start_;
  x_ = binary(pixel::Operation::prefer_known, blurred_, y_);
  for (double penalty = 2 * weight; penalty < last_penalty; penalty *= 3) {
    const Array pull = strong_edges(weight / penalty, true);
    apply_binary(pixel::Operation::prefer_known, blurred_, y_, blurred_);
    engine(y_.context())
        .fourier(layout_.grid)
        .transform(pixel::PullAndBlur{{}, as_complex_spectrum(transfer_), penalty, as_real_spectrum(symbol_)},
                   grid_of(layout_.grid), {field(pull), field(blurred_)}, {field(x_), field(blurred_)});
  }
}

Array Sketch::edges() const { return strong_edges(weight_ / last_penalty, false); }

Array Sketch::blurred_edges() const {
  return applied(stencil_operator(gradient_stencil({0, 1}, {1, 1, 1}), layout_.grid, std::nullopt),
                 binary(pixel::Operation::prefer_known, blurred_, y_));
}

Array Sketch::blurred(const Array& planes) const {
  Array out;
  filter(pixel::Convolve{{}, as_complex_spectrum(transfer_), 1.0}, planes, out);
  return out;
}

}  // namespace proxsplit::detail
