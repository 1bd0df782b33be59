#include "imaging/estimation/canvas.hpp"

#include "imaging/pyramid.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

PeriodicGrey::PeriodicGrey(const Grey& picture, const Shape& psf)
    : layout(picture.light.shape(), psf, Boundary::unknown),
      known(padded(known_in(picture.light))),
      data(where(known, 0, padded(picture.light), NAN)),
      soft(transfer_of(gaussian_psf(std::max(1.0, static_cast<double>(psf.width) / 6)), known)),
      symbol(stencil_symbol(known.context(), gradient_stencil({0, 1}, {1, 1, 1}), layout.grid)) {
  const Array mirrored = applied(layout.extend(pixel::Extension::mirror), fill_coarse_to_fine(picture.light));
  filled = binary(pixel::Operation::prefer_known, convolved(mirrored, soft), data);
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
