#pragma once

#include "imaging/estimation/grey.hpp"
#include "imaging/estimation/poses.hpp"

namespace proxsplit::detail {

/// The search favours neither side, but what it finds in a mirrored copy can differ by chance. So every picture is
/// first turned to have more light on its left and at its top.
class Orientation {
 public:
  Orientation() = default;
  explicit Orientation(const Array& light) {
    const Array known = where(light, -HUGE_VAL, light, 0.0);
    for (const int axis : {0, 1}) {
      Region first = all_of(light.shape());
      first.extent[axis] /= 2;
      Region last = first;
      last.origin[axis] = extents(light.shape())[axis] - first.extent[axis];
      const Asked before = ask_sum(part_of(known, first));
      mirrors_.at(axis) = sum_of(part_of(known, last)) > before;
    }
  }

  /// Each is its own inverse.
  Grey operator()(const Grey& grey) const {
    if (grey.light.empty()) return {};
    Region image = all_of(grey.light.shape());
    for (const int axis : {0, 1}) image.origin[axis] = mirrors_.at(axis) ? -image.extent[axis] : 0;
    return grey.with(part_of(grey.light, image), part_of(grey.clipped, image));
  }

  Psf operator()(Psf psf) const {
    if (mirrors_[1]) std::ranges::reverse(psf.values);
    for (auto row = psf.values.begin(); mirrors_[0] != mirrors_[1] && row != psf.values.end(); row += psf.shape.width)
      std::reverse(row, row + psf.shape.width);
    return psf;
  }

  Poses operator()(Poses poses) const {
    const double across = mirrors_[0] ? -1 : 1;
    const double down = mirrors_[1] ? -1 : 1;
    for (Pose& pose : poses) pose = {across * pose[0], down * pose[1], across * down * pose[2]};
    return poses;
  }

 private:
  std::array<bool, 2> mirrors_{};
};

}  // namespace proxsplit::detail
