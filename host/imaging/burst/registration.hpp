// Finding the pose of a frame: a search over shifts and turns on a thumbnail, and then Gauss–Newton steps on the
// homography (Lucas and Kanade, 1981) from coarse to fine.
#pragma once

#include "imaging/burst/homography.hpp"

namespace proxsplit::detail {

class Registration {
 public:
  /// Pictures are grey, of one size, and on any scale. NaN samples are left out.
  explicit Registration(const Array& reference);

  /// From the reference's places to the picture's. None if it shows another scene.
  std::optional<Homography> pose_of(const Array& picture) const;

 private:
  Homography rough_pose_of(const Array& thumbnail) const;

  /// From the picture itself to a thumbnail, each half as wide as the last.
  std::vector<Array> levels_;
};

/// A few steps from a pose that is right to about a pixel. The two pictures have the same scale, and like blurs.
Homography improved_pose(const Array& reference, const Array& picture, Homography pose);

}  // namespace proxsplit::detail
