// A shake that rolls, as the poses that the camera went through (Whyte et al., 2012). Few poses explain the whole field
// of PSFs, and so steady its estimate.
#pragma once

#include <cmath>

#include "proxsplit/psf.hpp"
#include "proxsplit/view.hpp"

namespace proxsplit::detail {

/// A shift across and down, and a roll. Each unit moves a place at the distance `roll_radius()` from the middle of the
/// picture by one pixel.
using Pose = std::array<double, 3>;
/// Each was held equally long.
using Poses = std::vector<Pose>;
/// Across and down from the middle, in units of that radius.
using Place = std::array<double, 2>;

inline double roll_radius(const Shape& picture) { return 0.4 * std::hypot(picture.width, picture.height); }

/// Calls `visit(x, y, share)` for the four pixels among which a pose moves a place.
template <class Visit>
void for_each_tap(const Pose& pose, const Place& place, Visit visit) {
  constexpr int positive = 1 << 16;  // so that truncating rounds down
  const double x = pose[0] - pose[2] * place[1] + positive;
  const double y = pose[1] + pose[2] * place[0] + positive;
  const int left = static_cast<int>(x);
  const int top = static_cast<int>(y);
  const double u = x - left;
  const double v = y - top;
  visit(left - positive, top - positive, (1 - u) * (1 - v));
  visit(left - positive + 1, top - positive, u * (1 - v));
  visit(left - positive, top - positive + 1, (1 - u) * v);
  visit(left - positive + 1, top - positive + 1, u * v);
}

/// An even sweep over a span.
Poses line_of(const Pose& span);
/// Those with no roll that draw a path.
Poses poses_along(const Psf& path);
/// For pixels that are `factor` times as fine, and with their mean at 0.
Poses magnified(Poses poses, double factor);
/// The deviation of their roll.
double roll_of(const Poses& poses);
/// How many pixels they move any place of a picture along either axis, at most.
Index reach_of(const Poses& poses, const Shape& picture);

/// Their field, with PSFs close enough to differ by about `step` pixels. It is spread over `spread`, which is a box in
/// the pixels of the picture that the poses are for.
Psf field_of(const Poses& poses, const Shape& picture, const Region& spread, double step);

}  // namespace proxsplit::detail
