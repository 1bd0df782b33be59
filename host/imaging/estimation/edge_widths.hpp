// How wide the sharpest edges of a small window are. A further blur of known width flattens a sharp edge more than a
// soft one (Zhuo and Sim, 2011).
#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// For each colour. None where there are too few edges.
struct EdgeWidths {
  /// Of their blur, in squared pixels: along a direction, and across it.
  std::vector<std::array<std::optional<double>, 2>> variances;
  /// How many pixels further along that direction they lie than those of the middle colour.
  std::vector<std::optional<double>> shifts;
};

/// The window holds stored numbers, with white at about 1.
EdgeWidths edge_widths_in(const Array& window, double radians);

}  // namespace proxsplit::detail
