// How far a PSF really reaches.
#pragma once

#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// Without the outer layers that hold less than 1e-12 of it, as a small kernel saved at the picture's size has.
Psf without_empty_margin(const Psf& psf);
/// The root mean square distance from its centre along x, y and z.
std::array<double, 3> spread_of(const Psf& psf);
/// The width of its peak at half the height, along x, y and z.
std::array<double, 3> core_width_of(const Psf& psf);
/// The Euclidean norm of a channel: the share of white noise that it lets through.
double norm_of(const Psf& psf);
/// From 0 for a PSF with a centre of symmetry, as the models have, to 1 for one that must have been measured or found.
double lopsidedness_of(const Psf& psf);

}  // namespace proxsplit::detail
