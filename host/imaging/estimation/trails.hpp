// At night every small lamp draws the camera's path.
#pragma once

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

struct Trail {
  Psf path;
  /// How many lights drew it.
  int count;
};

/// From lights that stand alone, far above their ground, and fit a square of the given side: the shapes that recur
/// most, without the lamps' own width.
std::vector<Trail> trails_in(const Grey& picture, Index largest);

}  // namespace proxsplit::detail
