// A camera's path as a small 2-D PSF on the host.
#pragma once

#include "proxsplit/array.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// Without its faint values and its small islands, and of sum 1. A single point if nothing is left.
Psf tidied(Psf path);
/// Only the samples that hang together with one that is not 0, and of sum 1.
Psf island_of(const Psf& path, Index seed);
/// With its values raised to a power.
Psf raised(Psf path, double power);
/// In the middle of another grid, and then moved by whole pixels. What falls off is lost.
Psf placed_on(const Psf& path, const Shape& grid, Index dx = 0, Index dy = 0);
/// Magnified about its centre of mass, which becomes the centre, on a square of the given odd side.
Psf magnified(const Psf& path, double factor, Index side);
/// The same about the centre of mass of another, so that the two keep their distance.
Psf magnified_with(const Psf& leader, const Psf& path, double factor, Index side);
/// Without a Gaussian that has widened it, by a few steps of Richardson and Lucy.
Psf thinned(const Context& context, const Psf& path, double sigma);
/// Moved by whole pixels to have its centre of mass nearest to the centre, on the smallest odd grid that holds it.
Psf trimmed(const Psf& path);
/// Of two on one grid, as a cosine.
double likeness(const Psf& a, const Psf& b);
/// The greatest distance between two of its points, leaving out the faintest twentieth, and one more for their width.
double length_of(const Psf& path);

}  // namespace proxsplit::detail
