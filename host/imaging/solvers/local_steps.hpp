#pragma once

#include "imaging/priors/regularization.hpp"

namespace proxsplit::detail {

/// Diagonal step sizes for Chambolle–Pock (Pock and Chambolle, ICCV 2011), which leave its theorem as it is. τ should
/// be about the size of x's changes, and those are far smaller in a sky than in a texture.
struct LocalStepSizes {
  /// For a gradient's norm. `uniform_tau` is the step that suits the picture as a whole.
  LocalStepSizes(const Regularization& r, const Array& known, const Array& start, double uniform_tau);

  pixel::LocalSteps fields() const { return {field(tau), field(sigma)}; }

  Array tau, sigma;
};

}  // namespace proxsplit::detail
