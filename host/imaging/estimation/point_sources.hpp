#pragma once

#include "proxsplit/psf.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

struct PointSources {
  Psf psf;
  int count;
  /// Across, at half the height.
  double width;
  /// Of all the bright peaks, those that stand alone.
  double share = 1;
  /// And those that are about as wide as the usual one, across and down.
  double alike = 1;
};

/// The mean of the isolated stars or beads of a grey picture or stack, leaving out those that reach `white`. None if
/// there is not one.
std::optional<PointSources> average_point_sources(const Array& picture, double white);

struct Lights {
  /// Of the narrower ones, at half their height. Infinite if there are none.
  double width = HUGE_VAL;
  /// See PointSources.
  double alike = 0;
  std::size_t count = 0;
};
Lights lights_in(const Array& picture);

/// One of them, centred and of sum 1.
struct Stamp {
  Triple place;
  Psf psf;
  /// The deviation of each sample.
  double noise;

  /// The brightest are held back by the errors of centring them, not by noise.
  double weight() const { return 1 / (noise * noise + std::pow(std::ranges::max(psf.values) / 300, 2)); }
};
/// Those that are up to about twice as long as the usual one, each in a box of the given shape.
std::vector<Stamp> stamps_in(const Array& picture, double white, const Shape& box);

}  // namespace proxsplit::detail
