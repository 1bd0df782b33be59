// Arrays that hold spectra: one row of bins per channel, in the back end's order.
#pragma once

#include <optional>

#include "core/engine.hpp"

namespace proxsplit::detail {

/// A small convolution kernel on the host.
struct HostKernel {
  Shape shape;
  std::vector<double> values;
};

/// The kernel on a periodic grid, with index size / 2 at the origin.
Array place_at_origin(const Context& context, const HostKernel& kernel, const Shape& grid);

/// One channel serves all.
pixel::Spectrum as_real_spectrum(const Array& array);
pixel::Spectrum as_complex_spectrum(const Array& array);

/// Zero, for pictures of the given shape.
Array real_spectrum(const Context& context, const Shape& picture);
/// The picture's transform, times the conjugate of `against` if that is not empty. On a larger `grid` the picture is
/// continued periodically.
Array spectrum_of(const Array& picture, const Array& against = {}, std::optional<Shape> grid = {});
void add_power(const Array& picture, Array& power);
/// Runs a spectral kernel from one picture to another, which may be the same.
void filter(const pixel::SpectralKernel& kernel, const Array& in, Array& out);
/// 1 / value, and 0 for 0.
void invert(Array& values);

}  // namespace proxsplit::detail
