// The two parts that Regularizer::stars adds to TV.
#pragma once

#include "imaging/model.hpp"

namespace proxsplit::detail {

/// A smooth floor just under a picture, without its stars. What rests on it cannot ring, since a ring is a dip.
Array sky_under(const Array& picture, const Blur& blur, double noise, Bounds box);

/// The estimate with its stars seen through a Gaussian under half as wide as the PSF's peak. The data cannot place a
/// point more finely, and a grid cannot show one (Magain, Courbin and Sohy, 1998).
Array through_narrow_psf(const Array& estimate, const Model& model, const Psf& psf);

}  // namespace proxsplit::detail
