// The half of the search for a shake that fits a path to a sketch's edges.
#pragma once

#include "proxsplit/psf.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

struct Fitting {
  /// How far a fit goes, in units of the way to the least squares.
  double relaxation;
  /// The weight of the path's differences, as a share of the edges' energy.
  double smoothing;
  /// Values under this share of the largest are dropped.
  double faint;
  /// No value is larger.
  double ceiling = HUGE_VAL;
};

/// Holds a square path on the device. improve() never waits for that, so it can be recorded.
class PathFit {
 public:
  PathFit(const Context& context, const Psf& start, const Fitting& fitting);

  /// With its centre at the origin of a periodic grid.
  Array placed_on(const Shape& grid) const;
  /// Moves to the k ≥ 0 of sum 1 whose change, convolved with `edges`, best explains `residual`. Each has two planes.
  void improve(const Array& edges, const Array& residual);
  Psf result() const;

 private:
  Array lags_of(const Array& correlation, Index first) const;

  Fitting fitting_;
  Shape shape_;
  /// Wide enough for the normal equations to be a periodic convolution.
  Shape grid_;
  Operator pad_;
  Array path_, ceiling_, ridge_, laplacian_;
};

}  // namespace proxsplit::detail
