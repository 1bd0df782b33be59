// What the search and the judge share: a grey picture on a periodic grid, and the solve that undoes a blur there.
#pragma once

#include "imaging/estimation/grey.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

struct PeriodicGrey {
  PeriodicGrey(const Grey& picture, const Shape& psf);

  /// With zeros around it.
  Array padded(const Array& frame) const { return applied(layout.extend(pixel::Extension::zero), frame); }
  /// 1 where an edge has the data of its whole blur, and else 0.
  Array surrounded_by_data(const Psf& psf) const;
  /// A weight of up to 1. A lamp or a sharp thing has edges many times as strong as the scene's, and must not outvote
  /// those.
  Array balance_of_edges() const;

  BlurLayout layout;
  /// Periodic, across and down.
  Operator differences;
  /// 1 where there is data; and that data, with NaN elsewhere.
  Array known, data;
  /// The transfer function of a Gaussian about as wide as the PSF.
  Array soft;
  /// The data, and around it a soft copy, so that the grid has no seam.
  Array filled;
  /// That of ∇'∇.
  Array symbol;
};

/// A weight for both of the differences.
Array in_two_planes(const Array& plane);

struct Blurring {
  /// From a PSF with its centre at the origin.
  explicit Blurring(const Array& placed);

  /// x = (K'K + pull·symbol)⁻¹ (K'y + pull·target), where `adjoint_data` is the spectrum of K'y.
  void solve(const Array& adjoint_data, double pull, const Array& symbol, const Array& target, Array& x) const;

  Array transfer, power;
};

}  // namespace proxsplit::detail
