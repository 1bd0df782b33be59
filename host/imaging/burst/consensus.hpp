// What moved between the frames of a burst. Two frames are compared with each one blurred by the other's PSF, which
// leaves them alike wherever the scene was.
#pragma once

#include "imaging/capture/light.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// A small, registered copy of a frame, in light and at the common exposure. NaN where it shows nothing.
struct Thumbnail {
  Array light;
  Psf psf;
};

/// At each place the scene is what most of the leading frames show, and where they have no majority, what the first of
/// them does.
class Majority {
 public:
  explicit Majority(std::vector<Thumbnail> leaders);

  /// From 1 where a frame shows that scene to 0 within its PSF's reach of where it does not, or shows nothing.
  Array trust_in(const Thumbnail& frame) const;

 private:
  /// 1 where two differ, 0 where they do not, and NaN where one shows nothing.
  Array differences(const Thumbnail& a, const Thumbnail& b) const;

  std::vector<Thumbnail> leaders_;
  /// The light that looks about white.
  double bright_;
  /// For each leader, 1 where it stands for the scene. Empty if that is nowhere.
  std::vector<Array> anchors_;
};

}  // namespace proxsplit::detail
