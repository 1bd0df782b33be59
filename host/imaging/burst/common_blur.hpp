#pragma once

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

/// Frames cannot give away a softness that they all share, as from their lens or the air. This is the PSF of their
/// merged picture, widened by as much as the judge finds of that, and as the spectrum allows.
Psf with_common_blur(const Grey& merged, const Psf& psf);

}  // namespace proxsplit::detail
