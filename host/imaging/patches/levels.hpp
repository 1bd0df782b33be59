#pragma once

#include "imaging/patches/matches.hpp"

namespace proxsplit::detail {

/// The surroundings of a wide hole.
struct Canvas {
  /// NaN in all holes.
  Array known;
  /// 1 in the hole that is to be filled, which lies in the box.
  Array hole;
  pixel::Box box;
  Index radius;
  /// Positive where texture may be taken from. Empty for anywhere.
  Array source;
};

/// From the full size down to one at which the hole is about three patches wide, or else to the last that has patches
/// to copy. None if the full size has none. The colours are divided by `unit`.
std::vector<Level> levels_of(const Canvas& canvas, double unit);

inline constexpr Index feature_planes = 4;

}  // namespace proxsplit::detail
