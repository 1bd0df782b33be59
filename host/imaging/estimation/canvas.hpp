// What the search and the judge share: a grey picture on a periodic grid, and the solve that undoes a blur there.
#pragma once

#include "imaging/estimation/grey.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

struct PeriodicGrey {
  PeriodicGrey(const Grey& picture, const Shape& psf);

  /// With zeros around it.
  Array padded(const Array& frame) const { return applied(layout.extend(pixel::Extension::zero), frame); }

  BlurLayout layout;
  /// 1 where there is data; and that data, with NaN elsewhere.
  Array known, data;
  /// The transfer function of a Gaussian about as wide as the PSF.
  Array soft;
  /// The data, and around it a soft copy, so that the grid has no seam.
  Array filled;
  /// That of ∇'∇.
  Array symbol;
};

struct Blurring {
  /// From a PSF with its centre at the origin.
  explicit Blurring(const Array& placed);

  /// x = (K'K + pull·symbol)⁻¹ (K'y + pull·target), where `adjoint_data` is the spectrum of K'y.
  void solve(const Array& adjoint_data, double pull, const Array& symbol, const Array& target, Array& x) const;

  Array transfer, power;
};

}  // namespace proxsplit::detail
