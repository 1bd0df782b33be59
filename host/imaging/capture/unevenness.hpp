// A photograph's samples are not equally true. In light, its photons' noise, its rounding and its compression all grow
// about as the slope of its tone curve does.
#pragma once

#include "imaging/choice/recipe.hpp"

namespace proxsplit::detail {

/// What lies within the PSF's reach of each place. That changes slowly, so its planes are of squares of 4 × 4 pixels.
class Surroundings {
 public:
  /// NaN samples are left out.
  Surroundings(const Array& light, const Capture& capture);

  /// That of the light over the stored numbers.
  Array slope() const;
  /// The noise over the usual noise, at such a slope.
  Array noisiness(const Array& slope) const;
  /// The root mean square of the differences.
  Array contrast() const;
  /// Such a plane for each pixel of the picture.
  Array enlarged(const Array& plane) const;

 private:
  const Capture& capture_;
  Shape picture_;
  Array grey_;
  double reach_;
};

/// Capture::usual_slope, from the window on which the weight was fitted.
double usual_slope_in(const Array& light, const Capture& capture);
/// For each sample, the weight of its data term: 1 where it is as true as usual.
Array trust_in(const Array& light, const Capture& capture);

}  // namespace proxsplit::detail
