#pragma once

#include <cmath>

namespace proxsplit::detail {

/// Keys' interpolating cubic.
inline double cubic(double distance) {
  const double d = std::abs(distance);
  if (d >= 2) return 0;
  return d < 1 ? (1.5 * d - 2.5) * d * d + 1 : ((2.5 - 0.5 * d) * d - 4) * d + 2;
}

}  // namespace proxsplit::detail
