// Plain filters of pictures.
#pragma once

#include "proxsplit/psf.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

/// Periodic. A negative sign gives the adjoint.
Array convolved(const Array& picture, const Array& transfer, double sign = 1);
/// By a real spectrum.
Array filtered(const Array& gain, const Array& picture);
Array transfer_of(const Psf& psf, const Array& like);
/// By a periodic Gaussian.
Array softened(const Array& picture, double sigma);
/// The same with the picture mirrored at its edges, and quick at any size.
Array gaussian_mean(const Array& picture, double sigma);

/// Beyond the picture lies its mirror image.
inline Array part_of(const Array& picture, Triple origin, Triple extent) {
  return applied(window(picture.shape(), extent, origin, pixel::Extension::mirror), picture);
}
/// Means of the known samples over squares with a side of 2^levels.
Array in_blocks(const Array& picture, int levels);

}  // namespace proxsplit::detail
