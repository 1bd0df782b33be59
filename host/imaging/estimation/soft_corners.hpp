// A lens that softens towards the corners. Each colour has a Gaussian whose variances along and across the radius grow
// with that radius squared, and which lies off green's by an amount that grows with the radius.
#pragma once

#include "imaging/estimation/photograph.hpp"

namespace proxsplit::detail {

/// None if the picture has too few edges; or, unless it `insists`, if it does not show a lens's marks in every corner.
std::optional<PsfEstimate> soft_corners_of(Transfer& transfer, const Photograph& photograph, bool insists);

}  // namespace proxsplit::detail
