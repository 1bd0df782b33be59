#pragma once

#include "imaging/patches/wide_holes.hpp"

namespace proxsplit::detail {

/// Fills all that `patches` has not. The output already holds that, and the known pixels.
Result fill_thin_holes(Workers& workers, const Masked& input, View output, const HoleMap& holes, const Recipe& recipe,
                       const PatchFill& patches);

}  // namespace proxsplit::detail
