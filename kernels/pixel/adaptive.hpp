// Kernels of the adaptive prior. Their grids are periodic. Direction d of channel c is plane d·channels + c.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Across, down, the two diagonals, and for a volume the depth.
inline constexpr int most_directions = 5;
PIXEL Offset direction(int d) { return d < 2 ? along(d) : (d < 4 ? Offset{1, 5 - 2 * d} : along(2)); }

/// A filter of three taps along each axis, with these variances.
struct Blend {
  static constexpr Reach reach{1, 1};
  Field out, in;
  int planes;
  bool volume;
  std::array<Scalar, 3> variance;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      auto sum = site.constant(0);
      const auto beside = volume ? site.constant(0.5) * site(variance[2]) : site.constant(0);
      ROLLED for (int z = volume ? -1 : 0; z <= (volume ? 1 : 0); ++z) {
        sum = sum + (z == 0 ? site.constant(1) - beside - beside : beside) * in_slice(site, plane, z);
      }
      site.store(out, plane, sum);
    }
  }
  template <class Site>
  PIXEL auto in_slice(const Site& site, int plane, int z) const -> typename Site::Value {
    std::array<typename Site::Value, 3> rows;
    UNROLL for (int y = -1; y <= 1; ++y) {
      rows[y + 1] = mixed(site, 0, site.load(in, plane, {-1, y, z}), site.load(in, plane, {0, y, z}),
                          site.load(in, plane, {1, y, z}));
    }
    return mixed(site, 1, rows[0], rows[1], rows[2]);
  }
  template <class Site, class V>
  PIXEL V mixed(const Site& site, int axis, V before, V here, V after) const {
    return here + site(variance[axis]) * (site.constant(0.5) * (before + after) - here);
  }
};

template <class Site>
PIXEL auto bend_of(const Site& site, Field in, int plane, int d) -> typename Site::Value {
  return site.load(in, plane, direction(d)) + site.load(in, plane, -direction(d)) -
         site.constant(2) * site.load(in, plane);
}

/// The second differences in each direction, times their stiffness, or without that times themselves.
struct Bends {
  static constexpr Reach reach{1, 1};
  Field out, in, stiffness;
  int channels, directions;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      UNROLL for (int d = 0; d < most_directions; ++d) {
        if (d >= directions) break;
        const auto bend = bend_of(site, in, c, d);
        site.store(out, d * channels + c, bend * (stiffness ? site.load(stiffness, d * channels + c) : bend));
      }
    }
  }
};

/// Turns the mean squares of the bends into stiffness, in place: weight·p·(p·square + least)^−exponent, for data of
/// the precision p. Adds to `bound` what the prior then adds to the objective's curvature.
struct Stiffen : Pointwise {
  Field squares, bound, precision;
  int channels, directions;
  Scalar weight, least, exponent;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      const auto p = site.load(precision, c);
      auto sum = site.load(bound, c);
      ROLLED for (int plane = c; plane < directions * channels; plane += channels) {
        const auto stiffness = site(weight) * p * raised(p * site.load(squares, plane) + site(least), -site(exponent));
        site.store(squares, plane, stiffness);
        sum = sum + site.constant(16) * stiffness;
      }
      site.store(bound, c, sum);
    }
  }
};

/// Turns one channel's prediction into the gradient of its data term. The prediction is in units above a floor.
struct WeightedMisfit : Pointwise {
  Field predicted, observed, precision;
  Scalar floor, per_unit, white;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto y = site.load(observed, 0);
    const auto zero = site.constant(0);
    const auto excess = site.load(predicted, 0) - (y - site(floor)) * site(per_unit);
    const auto misfit = select(y < site(white), excess, least(excess, zero));
    site.store(predicted, 0, select(is_known(y), misfit * site.load(precision, 0), zero));
  }
};

/// An accelerated forward-backward step that keeps x from falling below 0, with a step size for each sample.
struct DescendBends {
  static constexpr Reach reach{1, 1};
  Field x, ahead, data_gradient, bends, step;
  int channels, directions;
  Scalar momentum;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      auto gradient = site.load(data_gradient, c);
      UNROLL for (int d = 0; d < most_directions; ++d) {
        if (d < directions) gradient = gradient + bend_of(site, bends, d * channels + c, d);
      }
      const auto next = greatest(site.constant(0), site.load(ahead, c) - site.load(step, c) * gradient);
      site.store(ahead, c, next + site(momentum) * (next - site.load(x, c)));
      site.store(x, c, next);
    }
  }
};

}  // namespace proxsplit::pixel
