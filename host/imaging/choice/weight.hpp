// The automatic weight.
#pragma once

#include "imaging/models/model.hpp"

namespace proxsplit::detail {

/// The λ whose residual is whitest, found by a few warm-started solves from `start`. Needs no noise level, so errors
/// of the PSF count as noise too. `keep_going` is asked between the trials.
double whitest_weight(Model model, const Array& start, const std::function<bool()>& keep_going);

}  // namespace proxsplit::detail
