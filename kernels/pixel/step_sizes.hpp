// The step sizes of Chambolle–Pock for inpainting: one pair for the picture, or one for each pixel.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

struct UniformSteps {
  Field known;
  Scalar tau, sigma;

  /// x⁺ = x − τ·pull, with the known pixels put back.
  template <class Site, class V>
  PIXEL V descend(const Site& site, int channel, V x, V pull) const {
    const V y = site.load(known, channel);
    return select(is_known(y), y, x - site(tau) * pull);
  }
  /// x⁺ − x, free of the rounding of x⁺.
  template <class Site, class V>
  PIXEL V change(const Site& site, int channel, V x, V pull) const {
    const V y = site.load(known, channel);
    return select(is_known(y), y - x, -site(tau) * pull);
  }
  template <class Site>
  PIXEL auto dual(const Site& site) const {
    return site(sigma);
  }
};

/// τ has a plane for each channel. It is zero at the known pixels, which therefore keep their start.
struct LocalSteps {
  Field tau, sigma;

  template <class Site, class V>
  PIXEL V descend(const Site& site, int channel, V x, V pull) const {
    return x + change(site, channel, x, pull);
  }
  template <class Site, class V>
  PIXEL V change(const Site& site, int channel, V /*x*/, V pull) const {
    return -site.load(tau, channel) * pull;
  }
  template <class Site>
  PIXEL auto dual(const Site& site) const {
    return site.load(sigma, 0);
  }
};

/// Makes τ grow with the contrast, and σ as large as that allows. By Cauchy–Schwarz ‖√σ·L·√τ‖ ≤ 1 holds for a gradient
/// L if σ·(τ + τ')·‖L‖² ≤ 2 for the two pixels of each difference.
struct StepsFromContrast {
  static constexpr Reach reach{0, 1};
  LocalSteps out;
  Field known, contrast;
  int channels, axes;
  Scalar least_tau, slope, squared_norm;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    auto widest = site(least_tau);
    for (int c = 0; c < channels; ++c) {
      const auto tau = tau_at(site, c, {});
      site.store(out.tau, c, tau);
      UNROLL for (int axis = 0; axis < 3; ++axis) {
        if (axis < axes) widest = greatest(widest, tau + tau_at(site, c, along(axis)));
      }
    }
    site.store(out.sigma, 0, site.constant(2) / (site(squared_norm) * widest));
  }

  template <class Site>
  PIXEL auto tau_at(const Site& site, int channel, Offset offset) const -> typename Site::Value {
    return select(is_known(site.load(known, channel, offset)), site.constant(0),
                  site(least_tau) + site(slope) * site.load(contrast, 0, offset));
  }
};

}  // namespace proxsplit::pixel
