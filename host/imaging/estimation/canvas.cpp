#include "imaging/estimation/canvas.hpp"

#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

PeriodicGrey::PeriodicGrey(const Grey& picture, const Shape& psf)
    : layout(picture.light.shape(), psf, Boundary::unknown),
      differences(stencil_operator(gradient_stencil({0, 1}, {1, 1, 1}), layout.grid, std::nullopt)),
      known(padded(known_in(picture.light))),
      data(where(known, 0, padded(picture.light), NAN)),
      soft(transfer_of(gaussian_psf(std::max(1.0, static_cast<double>(psf.width) / 6)), known)),
      symbol(stencil_symbol(known.context(), gradient_stencil({0, 1}, {1, 1, 1}), layout.grid)) {
  const Array mirrored = applied(layout.extend(pixel::Extension::mirror), interpolated(picture.light));
  filled = binary(pixel::Operation::prefer_known, convolved(mirrored, soft), data);
}

Array PeriodicGrey::surrounded_by_data(const Psf& psf) const {
  return where(convolved(known, transfer_of(psf, known), -1), 0.9, 1.0, 0.0);
}

Array PeriodicGrey::balance_of_edges() const {
  const Array slopes = applied(differences, filled);
  const Array energy = convolved(convolved(sum_of_channels(product_of(slopes, slopes)), soft), soft);
  Array usual = 2 * quantiles_on_device(in_blocks(where(known, 0, energy, NAN), 2), {0.75});
  clamp(usual, 2e-8, HUGE_VAL, usual);
  Array excess = binary(pixel::Operation::quotient, energy, spread_over(energy.shape(), usual));
  clamp(excess, 1, HUGE_VAL, excess);
  return binary(pixel::Operation::over_root, filled_like(energy, 1), excess);
}

Array in_two_planes(const Array& plane) {
  return applied(stack({identity(plane.shape()), identity(plane.shape())}), plane);
}

Blurring::Blurring(const Array& placed)
    : transfer(spectrum_of(placed)), power(real_spectrum(placed.context(), placed.shape())) {
  add_power(placed, power);
}

void Blurring::solve(const Array& adjoint_data, double pull, const Array& symbol, const Array& target, Array& x) const {
  filter(pixel::Pull{{}, as_real_spectrum(power), as_complex_spectrum(adjoint_data), pull, as_real_spectrum(symbol)},
         target, x);
}

}  // namespace proxsplit::detail
