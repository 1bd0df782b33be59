#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

struct Statistics {
  double count = 0, mean = 0, deviation = 0, least = 0, greatest = 0;
  /// Never 0, so that it can divide.
  double intensity_scale() const;
};
/// Of the known samples. The deviation is within channels, so a colour cast does not count as contrast.
Statistics statistics_of(const Array& picture);

/// With the few samples that lie far beyond all the others brought in, so that they do not outweigh those.
Array without_extremes(const Array& picture);

}  // namespace proxsplit::detail
