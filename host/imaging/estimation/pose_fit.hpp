// The half of the search for a rolling shake that fits poses to a sketch's edges.
#pragma once

#include "imaging/estimation/poses.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {

/// Each cell of the picture has the normal equations of its own PSF, which the poses draw. The device makes those
/// equations, and the host moves the poses down their misfit. Poses that began close together move alike, which keeps a
/// thin path thin.
class PoseFit {
 public:
  /// `places` are the cells' middles. No pose may reach further than `reach`. `first` are the poses as they began.
  PoseFit(Context host, const Shape& frame, std::vector<Place> places, Index reach, const Poses& first);

  /// With a channel for each cell.
  HostKernel psfs_of(const Poses& poses) const;
  /// The poses whose change best explains `residual`. Both arrays hold the cells' patches as slices, and two
  /// differences as channels.
  Poses improved(Poses poses, const Array& edges, const Array& residual) const;

 private:
  /// These three are on the host, on the grid of lags, with no shift at the origin.
  Array near_lags(const Array& correlation) const;
  Array drawn(const Poses& poses) const;
  /// For each pose, the way down a function of the lags.
  Poses descent(const Poses& poses, const Array& heights) const;

  Context host_;
  Shape frame_;
  std::vector<Place> places_;
  Index reach_;
  /// Wide enough for the normal equations to be a periodic convolution.
  Shape lags_;
  /// For each pair of poses, how much the pull on one moves the other.
  std::vector<float> ties_;
};

}  // namespace proxsplit::detail
