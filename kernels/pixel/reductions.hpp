// Kernels that return one value per pixel, which the back end folds in double precision.
#pragma once

#include "pixel/differences.hpp"
#include "pixel/proximal.hpp"

namespace proxsplit::pixel {

struct Summed {
  static constexpr bool maximum = false;
};
struct Maximised {
  static constexpr bool maximum = true;
};

struct Dot : Summed {
  Field a, b;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    return site.load(a, 0) * site.load(b, 0);
  }
};

/// Σ ((in − centre)·scale)^power over the known samples, for a power of 0, 1 or 2.
struct Moment : Summed {
  Field in;
  int power;
  Scalar centre{};
  Scalar scale = 1.0;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    const auto v = site.load(in, 0);
    const auto deviation = (v - site(centre)) * site(scale);
    auto result = site.constant(1);
    for (int i = 0; i < power; ++i) result = result * deviation;
    return select(is_known(v), result, site.constant(0));
  }
};

/// How many samples of a box, in all planes, lie outside [low, high].
struct CountOutside : Summed {
  Field in;
  int planes;
  Box box;
  Scalar low, high;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    auto count = site.constant(0);
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      const auto v = site.load(in, plane);
      count = select(clamp(v, site(low), site(high)) == v, count, count + site.constant(1));
    }
    return site.zero_outside(box, count);
  }
};

/// The largest known sample of sign·in.
struct Largest : Maximised {
  Field in;
  Scalar sign;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    const auto v = site(sign) * site.load(in, 0);
    return select(is_known(v), v, site.constant(-HUGE_VAL));
  }
};

/// The norm of each pixel's planes, summed or maximised.
template <class Fold>
struct PixelNorm : Fold {
  Field in;
  int planes;
  Norm norm;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    auto total = site.constant(0);
    ROLLED for (int plane = 0; plane < planes; ++plane) total = norm.add(site, total, site.load(in, plane));
    return norm.finish(site, total);
  }
};

/// The norm of a picture's differences, without storing them.
template <class Differences>
struct Roughness : Summed {
  Field picture;
  int channels;
  Differences differences;
  Norm norm;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    const auto frame = differences.frame(site);
    auto total = site.constant(0);
    ROLLED for (int c = 0; c < channels; ++c) {
      const auto v = frame.weigh(differences.apply(site, picture, c));
      UNROLL for (int k = 0; k < Differences::components; ++k) total = norm.add(site, total, v[k]);
    }
    return norm.finish(site, total);
  }
};

struct DataValue : Summed {
  Field predicted;
  DataTerm data;
  Scalar white = HUGE_VAL;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    return data.weighted(site, data.value(site, site.load(predicted, 0), site.load(data.observed, 0), site(white)), 0);
  }
};

/// The least ⟨d, x − low⟩ over all x that match the known samples and lie in [low, high] elsewhere.
struct LeastPairing : Summed {
  Field d, known;
  Scalar low, high;

  template <class Site>
  PIXEL auto operator()(const Site& site) const {
    const auto slope = site.load(d, 0);
    const auto y = site.load(known, 0);
    return select(is_known(y), slope * (y - site(low)), least(slope * (site(high) - site(low)), site.constant(0)));
  }
};

}  // namespace proxsplit::pixel
