#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// A hole over a flat top that its surroundings climb to is the core of a saturated star, which was at least that
/// bright. Gives that level in such holes and NaN elsewhere, or nothing if there are none. `whole` is `known` with the
/// hidden samples. Only for flat, grey pictures.
Array saturated_cores(const Array& known, const Array& whole);

}  // namespace proxsplit::detail
