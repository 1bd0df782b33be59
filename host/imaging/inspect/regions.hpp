#pragma once

#include <vector>

#include "proxsplit/shape.hpp"

namespace proxsplit::detail {

/// The marked places of a flat map, in the groups that hang together by their sides.
inline std::vector<std::vector<Index>> regions_in(std::vector<bool> marks, Index width) {
  std::vector<std::vector<Index>> regions;
  for (Index seed = 0; seed < std::ssize(marks); ++seed) {
    if (!marks[seed]) continue;
    marks[seed] = false;
    std::vector<Index>& region = regions.emplace_back(1, seed);
    for (std::size_t next = 0; next < region.size(); ++next) {
      const Index place = region[next];
      for (const Index beside : {place % width > 0 ? place - 1 : -1, (place + 1) % width > 0 ? place + 1 : -1,
                                 place - width, place + width}) {
        if (beside < 0 || beside >= std::ssize(marks) || !marks[beside]) continue;
        marks[beside] = false;
        region.push_back(beside);
      }
    }
  }
  return regions;
}

}  // namespace proxsplit::detail
