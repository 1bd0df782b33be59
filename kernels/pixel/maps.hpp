// Kernels that write arrays of the shape they read.
#pragma once

#include "pixel/differences.hpp"
#include "pixel/proximal.hpp"

namespace proxsplit::pixel {

/// out = constant + Σ weight·in
struct Combine : Pointwise {
  static constexpr int capacity = 5;
  Field out;
  Scalar constant;
  int count = 0;
  std::array<Field, capacity> in{};
  std::array<Scalar, capacity> weight{};

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    auto sum = site(constant);
    UNROLL for (int i = 0; i < capacity; ++i) {
      if (i < count) sum = sum + site(weight[i]) * site.load(in[i], 0);
    }
    site.store(out, 0, sum);
  }
};

enum class Operation {
  product,
  quotient,      ///< a / b, and 0 where b is 0
  prefer_known,  ///< b where it is known, else a: the projection that fixes known pixels
  misfit,        ///< a − b where b is known, else 0
  over_root,     ///< a / √b
  least,
  greatest,
};

/// out = a ∘ b
struct Binary : Pointwise {
  Operation operation;
  Field out, a, b;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto left = site.load(a, 0);
    const auto right = site.load(b, 0);
    const auto zero = site.constant(0);
    switch (operation) {
      case Operation::product: return site.store(out, 0, left * right);
      case Operation::quotient: return site.store(out, 0, select(right == zero, zero, left / right));
      case Operation::prefer_known: return site.store(out, 0, select(is_known(right), right, left));
      case Operation::misfit: return site.store(out, 0, select(is_known(right), left - right, zero));
      case Operation::over_root: return site.store(out, 0, left / root(right));
      case Operation::least: return site.store(out, 0, least(left, right));
      case Operation::greatest: return site.store(out, 0, greatest(left, right));
    }
  }
};

/// An array, or without one a constant.
struct Operand {
  Field field;
  Scalar constant{};

  template <class Site>
  PIXEL auto load(const Site& site, int plane = 0) const {
    return field ? site.load(field, plane) : site(constant);
  }
};

/// out = test > level ? above : otherwise. NaN is not above.
struct Where : Pointwise {
  Field out, test;
  Scalar level;
  Operand above, otherwise;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    site.store(out, 0, select(site.load(test, 0) > site(level), above.load(site), otherwise.load(site)));
  }
};

/// The projection of in + shift on a box.
struct Clamp : Pointwise {
  Field out, in;
  Scalar low, high, shift{};

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    site.store(out, 0, clamp(site.load(in, 0) + site(shift), site(low), site(high)));
  }
};

/// The projection on a range that is three times as wide as that between two values on the device, unless they are
/// equal.
struct ClampNear : Pointwise {
  Field out, in, ends;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    using T = typename Site::Real;
    const T low = ends.as<T>()[0];
    const T high = ends.as<T>()[1];
    const T room = high > low ? high - low : T(HUGE_VAL);
    site.store(out, 0, clamp(site.load(in, 0), site.constant(low - room), site.constant(high + room)));
  }
};

/// The projection of each pixel's planes on a dual ball, or what it leaves over (shrinkage).
struct ProjectOrShrink : Pointwise {
  Field out, in;
  int planes;
  DualBall ball;
  bool shrink;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    auto squared_norm = DualBall::least_square(site);
    for (int plane = 0; plane < planes; ++plane) {
      const auto v = site.load(in, plane);
      squared_norm = squared_norm + v * v;
    }
    const auto factor = ball.factor(site, squared_norm);
    for (int plane = 0; plane < planes; ++plane) {
      const auto v = site.load(in, plane);
      const auto projected = ball.separable ? ball.project_component(site, v) : v * factor;
      site.store(out, plane, shrink ? v - projected : projected);
    }
  }
};

struct DataProx : Pointwise {
  Field out, in;
  DataTerm data;
  Scalar step;
  Scalar white = HUGE_VAL;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto local_step = data.weighted(site, site(step), 0);
    site.store(out, 0, data.prox(site, site.load(in, 0), site.load(data.observed, 0), local_step, site(white)));
  }
};

/// Writes what a reduction would add up.
template <class Reduction>
struct Stored {
  static constexpr Reach reach{1, 1};
  Field out;
  Reduction value;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    site.store(out, 0, value(site));
  }
};

/// One component of any linear stencil, for every channel: a sum of neighbours, each counted only inside its box.
struct StencilSum {
  static constexpr Reach reach{1, 1};
  static constexpr int capacity = 24;
  struct Tap {
    Scalar weight;
    int component;
    Offset offset;
    Box where;
  };
  Field out, in;
  int component, channels, count;
  std::array<Tap, capacity> taps;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    for (int c = 0; c < channels; ++c) {
      auto sum = site.constant(0);
      for (int i = 0; i < count; ++i) {
        const Tap& tap = taps[i];
        const auto neighbour = site.load(in, tap.component * channels + c, tap.offset);
        sum = select(site.inside(tap.where), sum + site(tap.weight) * neighbour, sum);
      }
      site.store(out, component * channels + c, sum);
    }
  }
};

}  // namespace proxsplit::pixel
