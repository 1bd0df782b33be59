#pragma once

#include "proxsplit/psf.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// A grey picture at one scale, and for a PSF the picture of few edges that explains it: the minimiser of
/// ‖k∗x − y‖² + weight·‖∇x‖₀ (Xu, Zheng and Jia, 2013). Such a sketch has sharp edges even under a PSF that is too
/// small, which is what draws the PSF towards the true one.
class Sketch {
 public:
  /// `picture` has a deviation of 0.25, and NaN where it is not to be trusted. The PSFs may be up to `psf_side` wide.
  Sketch(const Array& picture, Index psf_side);

  void draw(const Psf& psf, double weight);

  /// The rest are of the last drawing, on the grid. Two planes: the sketch's differences, zero where they are weak.
  Array edges() const;
  /// Those of the picture. Where that is unknown, the sketch's prediction stands in.
  Array blurred_edges() const;
  Array blurred(const Array& planes) const;

  const BlurLayout& layout() const { return layout_; }
  /// 1 where the picture is known, else 0.
  Array known() const { return known_in(y_); }

 private:
  Array strong_edges(double least_square, bool adjoint) const;

  BlurLayout layout_;
  Array y_, start_, symbol_, transfer_, x_, blurred_;
  double weight_ = 0;
};

}  // namespace proxsplit::detail
