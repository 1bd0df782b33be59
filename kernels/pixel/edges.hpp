// Kernels for finding a blur from a grey picture's edges.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// The prox of the ℓ₀ norm on the periodic differences: those of a pixel are kept whole or dropped. With `shrinks`,
/// that of their ℓ₁ norm. Writes them as two planes, or their adjoint as one, plus `hold` times the picture's
/// projection on [low, high].
struct StrongEdges {
  static constexpr Reach reach{1, 1};
  Field out, in;
  Scalar least_square;
  bool adjoint;
  Scalar hold{}, low{}, high{};
  bool shrinks = false;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto here = kept_at(site, {});
    if (adjoint) {
      const auto held = site(hold) * clamp(site.load(in, 0), site(low), site(high));
      site.store(out, 0, (kept_at(site, {-1, 0})[0] - here[0]) + (kept_at(site, {0, -1})[1] - here[1]) + held);
    } else {
      site.store(out, 0, here[0]);
      site.store(out, 1, here[1]);
    }
  }

  template <class Site>
  PIXEL auto kept_at(const Site& site, Offset place) const -> std::array<typename Site::Value, 2> {
    const auto centre = site.load(in, 0, place);
    const auto across = site.load(in, 0, place + along(0)) - centre;
    const auto down = site.load(in, 0, place + along(1)) - centre;
    const auto square = across * across + down * down;
    const auto kept = shrinks ? site.constant(1) - root(site(least_square) / square) : site.constant(1);
    const auto factor = select(square > site(least_square), kept, site.constant(0));
    return {factor * across, factor * down};
  }
};

/// The pixelwise part of an accelerated forward-backward step on ½⟨k, Gk⟩ − ⟨k, right_side⟩, with k between 0 and
/// `ceiling`. `product` is G times `ahead`.
struct DescendPath : Pointwise {
  Field path, ahead, product, right_side, ceiling, step;
  Scalar momentum;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto gradient = site.load(product, 0) - site.load(right_side, 0);
    const auto next =
        clamp(site.load(ahead, 0) - site.load(step, 0) * gradient, site.constant(0), site.load(ceiling, 0));
    site.store(ahead, 0, next + site(momentum) * (next - site.load(path, 0)));
    site.store(path, 0, next);
  }
};

/// The sum or the largest of every `stride`-th of `count` values that are not negative. Unlike a reduction it leaves
/// its result on the device, so that a graph can go on with it.
struct FoldStrided {
  Field out, in;
  int count, stride;
  bool largest;

  template <class T>
  PIXEL void at(const Point& p) const {
    T total = 0;
    for (int i = static_cast<int>(p.index) % stride; i < count; i += stride)
      total = largest ? greatest(total, in.as<T>()[i]) : total + in.as<T>()[i];
    out.as<T>()[p.index] = total;
  }
};

/// Shrinks a picture by any factor, under a tent as wide as two new pixels. NaN where too little of that is known. Runs
/// on the small grid.
struct Shrink {
  static constexpr bool needs_registers = true;
  Field out, in;
  Grid fine;
  Scalar step;  ///< in old pixels

  template <class T>
  PIXEL void at(const Point& p) const {
    const T size = step.as<T>();
    const T x = (static_cast<T>(static_cast<int>(p.x)) + T(0.5)) * size - T(0.5);
    const T y = (static_cast<T>(static_cast<int>(p.y)) + T(0.5)) * size - T(0.5);
    T sum = 0;
    T known = 0;
    T all = 0;
    for (int row = static_cast<int>(greatest(y - size + 1, T{0})); row < fine.ny && static_cast<T>(row) < y + size;
         ++row) {
      for (int column = static_cast<int>(greatest(x - size + 1, T{0}));
           column < fine.nx && static_cast<T>(column) < x + size; ++column) {
        const T weight = (size - magnitude(static_cast<T>(row) - y)) * (size - magnitude(static_cast<T>(column) - x));
        const T value = in.as<T>()[row * fine.nx + column];
        sum += select(is_known(value), weight * value, T{0});
        known += select(is_known(value), weight, T{0});
        all += weight;
      }
    }
    out.as<T>()[p.index] = known > T(0.7) * all ? sum / known : T(NAN);
  }
};

}  // namespace proxsplit::pixel
