#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// A mask that is a little too tight leaves the colour of its object all around the hole, and only right beside it.
/// Finds such a rim, of up to four pixels, around the pixels that `hole` marks, and adds it to the marks. Returns how
/// far it reaches.
int widen_to_rim(Array& hole, const Array& known, double intensity_scale);

}  // namespace proxsplit::detail
