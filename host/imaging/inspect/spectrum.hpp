// The power spectrum of a picture, on the host, for fitting a few numbers to it.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// A grey picture with its gaps filled, faded to zero at the frame, whose jump would otherwise be the sharpest edge,
/// and padded to a fast size.
Array faded(const Array& picture);
/// The power that this leaves of white noise of variance 1.
double faded_power(const Shape& picture);

/// The squared transfer of a PSF, as it shows in a faded picture of this size.
std::vector<double> faded_transfer(const Context& context, const Psf& psf, const Shape& picture);

/// Squared magnitudes, in the back end's order. Waits.
std::vector<double> power_of(const Array& picture);

/// Where a frequency stands in that order.
struct Frequency {
  std::size_t place;
  Index column, row;
  bool rises;            ///< its two components have the same sign
  double radius, angle;  ///< in cycles a pixel, and from −π/2 to π/2
};
std::vector<Frequency> frequencies_on(const Context& context, const Shape& grid);

}  // namespace proxsplit::detail
