// Kernels that find the edges of a picture and weight its derivatives by them.
#pragma once

#include "pixel/differences.hpp"

namespace proxsplit::pixel {

/// The neighbour at `offset`, or `fallback` beyond the edge.
template <class Site, class V>
PIXEL V neighbour_or(const Site& site, const Box& domain, Field in, int plane, Offset offset, V fallback) {
  return select(site.inside(domain.reaching(offset)), site.load(in, plane, offset), fallback);
}

/// A separable 3×3 smoothing of the given variance per axis, at most 2/3. Repeats of it approach a Gaussian.
struct Smooth {
  static constexpr Reach reach{1, 1};
  Field out, in;
  int planes;
  Box domain;
  Scalar variance;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto side = site.constant(0.5) * site(variance);
    const auto centre = site.constant(1) - site(variance);
    for (int plane = 0; plane < planes; ++plane) {
      std::array<typename Site::Value, 3> rows;
      UNROLL for (int dy = -1; dy <= 1; ++dy) {
        const auto middle = site.load(in, plane, {0, dy});
        rows[dy + 1] = centre * middle + side * (neighbour_or(site, domain, in, plane, {-1, dy}, middle) +
                                                 neighbour_or(site, domain, in, plane, {1, dy}, middle));
      }
      const auto above = select(site.inside(domain.reaching({0, -1})), rows[0], rows[1]);
      const auto below = select(site.inside(domain.reaching({0, 1})), rows[2], rows[1]);
      site.store(out, plane, centre * rows[1] + side * (above + below));
    }
  }
};

/// The products (gx², gx·gy, gy²) of the central gradient, times `scale`, summed over the channels.
struct GradientProducts {
  static constexpr Reach reach{1, 1};
  Field out, in;
  int channels;
  Box domain;
  Scalar scale;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    auto xx = site.constant(0);
    auto xy = xx;
    auto yy = xx;
    for (int c = 0; c < channels; ++c) {
      const auto here = site.load(in, c);
      std::array<typename Site::Value, 2> g;
      UNROLL for (int axis = 0; axis < 2; ++axis) {
        g[axis] = site.constant(0.5) * site(scale) *
                  (neighbour_or(site, domain, in, c, along(axis), here) -
                   neighbour_or(site, domain, in, c, -along(axis), here));
      }
      xx = xx + g[0] * g[0];
      xy = xy + g[0] * g[1];
      yy = yy + g[1] * g[1];
    }
    site.store(out, 0, xx);
    site.store(out, 1, xy);
    site.store(out, 2, yy);
  }
};

/// The four planes of Steered::steering from a structure tensor, in units where a faint edge has gradient 1.
struct SteeringFromTensor : Pointwise {
  Field out, tensor;
  Scalar least_anisotropy;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto one = site.constant(1);
    const auto mean = site.constant(0.5) * (site.load(tensor, 0) + site.load(tensor, 2));
    const auto split = site.constant(0.5) * (site.load(tensor, 0) - site.load(tensor, 2));
    const auto skew = site.load(tensor, 1);
    const auto spread = root(split * split + skew * skew);
    const auto directed = spread > site.constant(1e-6);
    const auto along_edge = greatest(mean - spread, site.constant(0)) + one;
    site.store(out, 0, select(directed, split / spread, one));
    site.store(out, 1, select(directed, skew / spread, site.constant(0)));
    site.store(out, 2, clamp(root(along_edge / (mean + spread + one)), site(least_anisotropy), one));
    site.store(out, 3, root(root(over_root(site.constant(1), along_edge))));
  }
};

enum class Weighting { forward, adjoint, undo_adjoint };

/// Applies the pixelwise weights of Steered to five components per channel.
struct Steer : Pointwise {
  Field out, in;
  int channels;
  Steered steered;
  Weighting weighting;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto frame = steered.frame(site);
    for (int c = 0; c < channels; ++c) {
      std::array<typename Site::Value, Steered::components> v;
      UNROLL for (int k = 0; k < Steered::components; ++k) v[k] = site.load(in, k * channels + c);
      if (weighting == Weighting::forward) {
        v = frame.weigh(v);
      } else if (weighting == Weighting::adjoint) {
        v = frame.weigh_adjoint(v);
      } else {
        v = frame.undo_adjoint(v);
      }
      UNROLL for (int k = 0; k < Steered::components; ++k) site.store(out, k * channels + c, v[k]);
    }
  }
};

}  // namespace proxsplit::pixel
