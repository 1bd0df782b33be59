// The second-order differences of a 2-D picture, for ADMM. Like Gradient, each gives its components periodically, which
// an FFT diagonalises, and says where each lies within the domain. Component k of channel c is plane k·channels + c.
#pragma once

#include "pixel/differences.hpp"

namespace proxsplit::pixel {

/// (xx, yy, √2·xy)
struct Hessian {
  static constexpr int dimensions = 2;
  static constexpr int fields = 0;
  static constexpr int components = 3;
  static constexpr int first_piece = 3;
  static constexpr Reach forward_reach{1, 1};
  static constexpr Reach adjoint_reach{1, 1};

  Box domain;

  template <class Site, class Source>
  PIXEL static auto periodic(const Site& site, Source x, int plane, int k) {
    return k < 2 ? second(site, x, plane, along(k)) : mixed(site, x, plane, 1);
  }
  template <class Site, class V>
  PIXEL V within_domain(const Site& site, V difference, int k) const {
    return site.zero_outside(k < 2 ? domain.reaching(along(k)).reaching(-along(k)) : domain.reaching({1, 1}),
                             difference);
  }
  template <class Site, class Source>
  PIXEL static auto adjoint(const Site& site, Source u, int first, int channels) {
    return second(site, u, first, along(0)) + second(site, u, first + channels, along(1)) +
           mixed(site, u, first + 2 * channels, -1);
  }

 private:
  template <class Site, class Source>
  PIXEL static auto second(const Site& site, Source x, int plane, Offset step) -> typename Site::Value {
    const auto here = site.load(x, plane);
    return (site.load(x, plane, step) - here) + (site.load(x, plane, -step) - here);
  }
  template <class Site, class Source>
  PIXEL static auto mixed(const Site& site, Source x, int plane, int sign) -> typename Site::Value {
    return site.constant(std::numbers::sqrt2) * ((site.load(x, plane, {sign, sign}) - site.load(x, plane, {sign, 0})) -
                                                 (site.load(x, plane, {0, sign}) - site.load(x, plane)));
  }
};

/// TGV's two pieces, of a picture x and a vector field w that follows its planes: ∇x − w, and `scale` times the
/// symmetrised derivative of w.
template <int Channels>
struct Generalized {
  static constexpr int dimensions = 2;
  static constexpr int fields = 2;
  static constexpr int components = 5;
  static constexpr int first_piece = 2;
  static constexpr Reach forward_reach{1, 1};
  static constexpr Reach adjoint_reach{1, 1};

  Box domain;
  Scalar scale;

  template <class Site, class Source>
  PIXEL auto periodic(const Site& site, Source x, int plane, int k) const {
    const auto w = [&](int axis, Offset offset = {}) { return site.load(x, plane + (1 + axis) * Channels, offset); };
    if (k < 2) return Gradient<2>{}.periodic(site, x, plane, k) - w(k);
    if (k < 4) return site(scale) * (w(k - 2) - w(k - 2, -along(k - 2)));
    return site(scale) * site.constant(std::numbers::sqrt2 / 2) * ((w(0, along(1)) - w(0)) + (w(1, along(0)) - w(1)));
  }
  template <class Site, class V>
  PIXEL V within_domain(const Site& site, V difference, int k) const {
    return k < 2 ? Gradient<2>{domain}.within_domain(site, difference, k)
                 : Hessian{domain}.within_domain(site, difference, k - 2);
  }
  template <class Site, class Source>
  PIXEL static auto adjoint(const Site& site, Source u, int first, int channels) {
    return Gradient<2>{}.adjoint(site, u, first, channels);
  }
  /// The part of the adjoint that falls on one axis of w.
  template <class Site, class Source>
  PIXEL auto adjoint_on_field(const Site& site, Source u, int first, int axis) const {
    const auto at = [&](int k, Offset offset = {}) { return site.load(u, first + k * Channels, offset); };
    const auto shear = site.constant(std::numbers::sqrt2 / 2) * (at(4, -along(1 - axis)) - at(4));
    return site(scale) * (at(2 + axis) - at(2 + axis, along(axis)) + shear) - at(axis);
  }
};

}  // namespace proxsplit::pixel
