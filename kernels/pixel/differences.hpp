// The difference operators that fused steps are built on. Each gives one channel's components at a pixel. The
// components of channel c lie in planes first + k·channels + c.
#pragma once

#include <numbers>

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Forward differences, zero where they would leave the domain.
template <int Dimensions>
struct Gradient {
  static constexpr int dimensions = Dimensions;
  static constexpr int components = Dimensions;
  /// For ADMM: the vector components that are solved for beside the picture, and how many share the first norm.
  static constexpr int fields = 0;
  static constexpr int first_piece = components;
  static constexpr Reach forward_reach{0, 1};
  static constexpr Reach adjoint_reach{1, 0};

  Box domain;
  Scalar depth_weight = 1.0;  ///< the pixel size over the distance between slices

  /// The difference on the whole grid, wrapped at its edge, which an FFT diagonalises.
  template <class Site, class Source>
  PIXEL auto periodic(const Site& site, Source x, int plane, int axis) const {
    const auto difference = site.load(x, plane, along(axis)) - site.load(x, plane);
    return axis == 2 ? site(depth_weight) * difference : difference;
  }

  template <class Site, class V>
  PIXEL V within_domain(const Site& site, V difference, int axis) const {
    return site.zero_outside(domain.reaching(along(axis)), difference);
  }

  template <class Site, class Source>
  PIXEL auto apply(const Site& site, Source x, int plane) const {
    std::array<typename Site::Value, components> result;
    UNROLL for (int axis = 0; axis < components; ++axis) {
      result[axis] = within_domain(site, periodic(site, x, plane, axis), axis);
    }
    return result;
  }

  /// The adjoint of periodic(); also that of apply() for a u that is zero wherever apply() is.
  template <class Site, class Source>
  PIXEL auto adjoint(const Site& site, Source u, int first, int channels) const {
    auto sum = site.constant(0);
    UNROLL for (int axis = 0; axis < components; ++axis) {
      const int plane = first + axis * channels;
      const auto difference = site.load(u, plane, -along(axis)) - site.load(u, plane);
      sum = axis == 0 ? difference : sum + (axis == 2 ? site(depth_weight) * difference : difference);
    }
    return sum;
  }

  /// The pixelwise weighting that follows the differences: none.
  struct Frame {
    template <class Components>
    PIXEL Components weigh(Components v) const {
      return v;
    }
    template <class Components>
    PIXEL Components weigh_adjoint(Components v) const {
      return v;
    }
    template <class Components>
    PIXEL Components undo_adjoint(Components v) const {
      return v;
    }
  };
  template <class Site>
  PIXEL Frame frame(const Site& /*site*/) const {
    return {};
  }
};

/// The Hessian (xx, √2·xy, yy) and the gradient of a 2-D picture, weighted so that curvature across an edge is cheap.
struct Steered {
  static constexpr int dimensions = 2;
  static constexpr int components = 5;
  static constexpr Reach forward_reach{1, 1};
  static constexpr Reach adjoint_reach{1, 1};
  static constexpr double gradient_weight = 0.1;
  static constexpr double mixed_weight = std::numbers::sqrt2 / 4;

  Box domain;
  Field steering;  ///< four planes: cos 2θ and sin 2θ of the direction across the edge, anisotropy w, gain

  template <class Site, class Source>
  PIXEL auto apply(const Site& site, Source x, int plane) const {
    using V = typename Site::Value;
    const Box fits = domain.reaching({-1, -1}).reaching({1, 1});
    const auto first = Gradient<2>{domain}.apply(site, x, plane);
    return std::array<V, components>{
        site.zero_outside(fits, second(site, x, plane, along(0))), site.zero_outside(fits, mixed(site, x, plane)),
        site.zero_outside(fits, second(site, x, plane, along(1))), site.constant(gradient_weight) * first[0],
        site.constant(gradient_weight) * first[1]};
  }

  /// For a u that is zero wherever apply() is. The second differences are symmetric.
  template <class Site, class Source>
  PIXEL static auto adjoint(const Site& site, Source u, int first, int channels) {
    return second(site, u, first, along(0)) + mixed(site, u, first + channels) +
           second(site, u, first + 2 * channels, along(1)) +
           site.constant(gradient_weight) * Gradient<2>{}.adjoint(site, u, first + 3 * channels, channels);
  }

  /// M = diag(gain·w², gain·w, gain)·R, where the orthogonal R turns (xx, xy, yy) into (nn, nt, tt).
  template <class V>
  struct Frame {
    using Components = std::array<V, components>;
    V same, swapped, shear, cosine;  // the entries of R
    std::array<V, 3> weights, inverse_weights;

    PIXEL Components weigh(Components v) const { return scaled(rotated(v, shear), weights); }
    PIXEL Components weigh_adjoint(Components v) const { return rotated(scaled(v, weights), -shear); }
    PIXEL Components undo_adjoint(Components v) const { return scaled(rotated(v, shear), inverse_weights); }

    PIXEL Components rotated(Components v, V turn) const {
      return {same * v[0] + turn * v[1] + swapped * v[2], turn * (v[2] - v[0]) + cosine * v[1],
              swapped * v[0] - turn * v[1] + same * v[2], v[3], v[4]};
    }
    PIXEL static Components scaled(Components v, std::array<V, 3> by) {
      return {v[0] * by[0], v[1] * by[1], v[2] * by[2], v[3], v[4]};
    }
  };
  template <class Site>
  PIXEL auto frame(const Site& site) const {
    using V = typename Site::Value;
    const V half = site.constant(0.5);
    const V cosine = site.load(steering, 0);
    const V w = site.load(steering, 2);
    const V gain = site.load(steering, 3);
    const V inverse = site.constant(1) / (gain * w * w);
    return Frame<V>{half + half * cosine,
                    half - half * cosine,
                    site.constant(std::numbers::sqrt2 / 2) * site.load(steering, 1),
                    cosine,
                    {gain * w * w, gain * w, gain},
                    {inverse, inverse * w, inverse * w * w}};
  }

 private:
  template <class Site, class Source>
  PIXEL static auto second(const Site& site, Source x, int plane, Offset step) -> typename Site::Value {
    const auto here = site.load(x, plane);
    return (site.load(x, plane, step) - here) + (site.load(x, plane, -step) - here);
  }
  template <class Site, class Source>
  PIXEL static auto mixed(const Site& site, Source x, int plane) -> typename Site::Value {
    return site.constant(mixed_weight) * ((site.load(x, plane, {1, 1}) - site.load(x, plane, {-1, 1})) -
                                          (site.load(x, plane, {1, -1}) - site.load(x, plane, {-1, -1})));
  }
};

}  // namespace proxsplit::pixel
