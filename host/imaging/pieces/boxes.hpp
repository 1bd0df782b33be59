#pragma once

#include <algorithm>
#include <optional>

#include "proxsplit/view.hpp"

namespace proxsplit::detail {

inline std::optional<Region> overlap_of(const Region& a, const Region& b) {
  Region both;
  for (int axis = 0; axis < 3; ++axis) {
    both.origin[axis] = std::max(a.origin[axis], b.origin[axis]);
    both.extent[axis] = std::min(a.origin[axis] + a.extent[axis], b.origin[axis] + b.extent[axis]) - both.origin[axis];
    if (both.extent[axis] <= 0) return std::nullopt;
  }
  return both;
}

inline Region hull_of(const Region& a, const Region& b) {
  Region hull;
  for (int k = 0; k < 3; ++k) {
    hull.origin[k] = std::min(a.origin[k], b.origin[k]);
    hull.extent[k] = std::max(a.origin[k] + a.extent[k], b.origin[k] + b.extent[k]) - hull.origin[k];
  }
  return hull;
}

/// Of flat boxes.
inline Region grown(const Region& box, Index margin, const Region& limit) {
  return overlap_of({{box.origin[0] - margin, box.origin[1] - margin, 0},
                     {box.extent[0] + 2 * margin, box.extent[1] + 2 * margin, 1}},
                    limit)
      .value_or(Region{});
}
inline Index area_of(const Region& box) { return box.extent[0] * box.extent[1]; }
inline std::array<Index, 3> offset_of(const Region& box, const Region& within) {
  return {box.origin[0] - within.origin[0], box.origin[1] - within.origin[1], 0};
}

}  // namespace proxsplit::detail
