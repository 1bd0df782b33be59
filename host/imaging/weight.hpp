// The automatic weight.
#pragma once

#include "imaging/model.hpp"
#include "imaging/transfer.hpp"

namespace proxsplit::detail {

/// The part of a picture on which weights are tried: a window with about the usual amount of detail among those that
/// have any.
Region trial_window(Transfer& transfer, ConstView picture, ConstView mask, Triple extent);
Triple trial_extent(const Shape& picture, const Shape& psf);

/// The λ whose residual is whitest, found by a few warm-started solves from `start`. Needs no noise level, so errors
/// of the PSF count as noise too. `keep_going` is asked between the trials.
double whitest_weight(Model model, const Array& start, const std::function<bool()>& keep_going);

/// For impulse noise both terms scale alike, and λ depends only on how much the PSF blurs.
double impulse_weight(const Psf& psf);

}  // namespace proxsplit::detail
