#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

struct PointSources {
  Psf psf;
  int count;
  /// Across, at half the height.
  double width;
};

/// The mean of the isolated stars or beads of a grey picture or stack, leaving out those that reach `white`. None if
/// there is not one.
std::optional<PointSources> average_point_sources(const Array& picture, double white);

}  // namespace proxsplit::detail
