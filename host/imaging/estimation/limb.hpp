// The PSF of a planet or the Moon, from how its light falls off at its limb.
#pragma once

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

/// A round Moffat function. None unless the picture shows an arc of a bright disc on a dark sky, and that is soft.
std::optional<PsfEstimate> blur_at_limb(Transfer& transfer, const Photograph& photograph, Index most_pixels);

}  // namespace proxsplit::detail
