// Proximity operators and values of the regularisers and data terms, for one pixel.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// prox of σg*, for g a weighted norm or its Huber smoothing: damp, then project on the dual ball. Shrinkage, the
/// prox of g itself, is what this projection leaves over.
struct DualBall {
  Scalar radius;
  Scalar damping = 1.0;
  bool separable = false;  ///< l1 rather than l1,2: each component has a ball of its own

  /// Sums of squares start from this, so that the factor stays finite.
  template <class Site>
  PIXEL static auto least_square(const Site& site) {
    Scalar tiny(1e-36);
    tiny.wide = 1e-200;
    return site(tiny);
  }

  template <class Site, class V>
  PIXEL V factor(const Site& site, V squared_norm) const {
    return least(site(damping), over_root(site(radius), squared_norm));
  }

  template <class Site, class V>
  PIXEL V project_component(const Site& site, V v) const {
    return clamp(site(damping) * v, -site(radius), site(radius));
  }

  template <class Site, class V, std::size_t N>
  PIXEL void project(const Site& site, std::array<V, N>& v) const {
    if (separable) {
      UNROLL for (std::size_t i = 0; i < N; ++i) v[i] = project_component(site, v[i]);
      return;
    }
    V squared_norm = least_square(site);
    UNROLL for (std::size_t i = 0; i < N; ++i) squared_norm = squared_norm + v[i] * v[i];
    const V scale = factor(site, squared_norm);
    UNROLL for (std::size_t i = 0; i < N; ++i) v[i] = v[i] * scale;
  }
};

/// The unweighted norm of one pixel's components, fed one at a time.
struct Norm {
  Scalar smoothing;  ///< Huber: quadratic below this length
  bool separable = false;

  template <class Site, class V>
  PIXEL V huber(const Site& site, V length) const {
    if (!(smoothing.template as<typename Site::Real>() > 0)) return length;
    const V half = site.constant(0.5);
    return select(length > site(smoothing), length - half * site(smoothing), half * length * length / site(smoothing));
  }
  template <class Site, class V>
  PIXEL V add(const Site& site, V total, V component) const {
    return total + (separable ? huber(site, magnitude(component)) : component * component);
  }
  template <class Site, class V>
  PIXEL V finish(const Site& site, V total) const {
    return separable ? total : huber(site, root(total));
  }
};

enum class Misfit { squared, kullback_leibler, absolute };

/// The distance of a prediction z from an observation y. Where y is missing it is zero, and a y at `white` or above
/// says only that z is at least as large.
struct DataTerm {
  Misfit misfit = Misfit::squared;
  Field observed;
  Scalar background;  ///< Kullback–Leibler compares z + background with y
  Field trust{};      ///< if present, multiplies each sample's term

  template <class Site, class V>
  PIXEL V weighted(const Site& site, V factor, int plane) const {
    return trust ? factor * site.load(trust, plane) : factor;
  }

  template <class Site, class V>
  PIXEL V prox(const Site& site, V v, V y, V step, V white) const {
    V z;
    if (misfit == Misfit::squared) {
      z = v + (y - v) * (step / (site.constant(1) + step));
    } else if (misfit == Misfit::absolute) {
      z = v + clamp(y - v, -step, step);
    } else {
      // The positive root of r² − 2br − step·y, in whichever form does not cancel.
      const V b = site.constant(0.5) * (v + site(background) - step);
      const V product = step * greatest(y, site.constant(0));
      const V radical = root(b * b + product);
      z = select(b < site.constant(0), product / (radical - b), b + radical) - site(background);
    }
    return select(is_known(y), select(y < white, z, greatest(z, v)), v);
  }

  template <class Site, class V>
  PIXEL V value(const Site& site, V z, V y, V white) const {
    z = select(y < white, z, least(z, y - site(background)));
    const V zero = site.constant(0);
    V result;
    if (misfit == Misfit::squared) {
      result = site.constant(0.5) * (z - y) * (z - y);
    } else if (misfit == Misfit::absolute) {
      result = magnitude(z - y);
    } else {
      // Iterates reach the domain only in the limit, so a rate just outside it counts as one on its edge.
      const V rate = z + site(background);
      const V excess = greatest((rate - y) / y, site.constant(-0.999999));
      result = select(y > zero, y * (excess - log_one_plus(excess)), magnitude(rate));
    }
    return select(is_known(y), result, zero);
  }
};

}  // namespace proxsplit::pixel
