// How the places of one frame map to those of another.
#pragma once

#include "terms/resampling.hpp"

namespace proxsplit::detail {

/// Row by row, on the coordinates of pixels' middles.
struct Homography {
  std::array<double, 9> matrix{1, 0, 0, 0, 1, 0, 0, 0, 1};

  static Homography shift(double x, double y) { return {{1, 0, x, 0, 1, y, 0, 0, 1}}; }
  /// From pixels that are `factor` times as wide.
  static Homography from_bins(double factor) {
    return {{factor, 0, (factor - 1) / 2, 0, factor, (factor - 1) / 2, 0, 0, 1}};
  }

  /// The same map between pictures whose pixels are `factor` times as wide.
  Homography binned(double factor) const { return from_bins(1 / factor) * *this * from_bins(factor); }
  std::array<double, 2> operator()(double x, double y) const;
  Homography inverse() const;
  /// `right` first.
  Homography operator*(const Homography& right) const;
};

/// On a grid of the given extent, what the picture shows where each place is mapped to. NaN beyond the picture.
Array warped(const Array& picture, const Homography& map, Triple extent);

}  // namespace proxsplit::detail
