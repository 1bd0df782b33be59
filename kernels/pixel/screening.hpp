// Scalar kernels that tell samples which no blur could have made. They look within a plane.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// A sample and what lies around it. Beyond the edge, and where one is missing, the opposite neighbour stands in.
template <class T>
struct Surroundings {
  const T* centre;
  Index x, y, width, height;

  PIXEL T at(int dx, int dy) const {
    const bool inside = x + dx >= 0 && x + dx < width && y + dy >= 0 && y + dy < height;
    return inside ? centre[dy * width + dx] : T(NAN);
  }
  PIXEL T or_opposite(int dx, int dy) const {
    const T value = at(dx, dy);
    return is_known(value) ? value : at(-dx, -dy);
  }

  /// Of sign times the eight samples at a distance: the three largest, and the second smallest.
  struct Ring {
    T first = -HUGE_VAL, second = -HUGE_VAL, third = -HUGE_VAL, lowest = HUGE_VAL, low = HUGE_VAL;
    bool whole = true;
  };
  PIXEL Ring ring(int distance, T sign) const {
    Ring found;
    for (int i = 0; i < 9; ++i) {
      const T value = sign * or_opposite((i % 3 - 1) * distance, (i / 3 - 1) * distance);
      found.whole = found.whole && is_known(at((i % 3 - 1) * distance, (i / 3 - 1) * distance));
      if (i == 4 || !is_known(value)) continue;
      found.third = greatest(found.third, least(found.second, value));
      found.second = greatest(found.second, least(found.first, value));
      found.first = greatest(found.first, value);
      found.low = least(found.low, greatest(found.lowest, value));
      found.lowest = least(found.lowest, value);
    }
    return found;
  }

  /// How far the sample stands above its neighbours, and those above what lies further out.
  struct Steps {
    T inner, outer;
  };
  static constexpr int shapes = 3;
  /// As a single sample, as part of a thin line, and as part of a line or a speck two pixels wide. At an edge a
  /// slope looks like a line, so only the first counts there.
  PIXEL std::array<Steps, shapes> steps(T sign) const {
    const Ring near = ring(1, sign);
    const Ring middle = ring(2, sign);
    const T ground = least(least(near.low, middle.low), ring(4, sign).low);
    const T value = sign * *centre;
    return {{{value - near.first, near.first - ground},
             {middle.whole ? value - near.third : 0, near.third - ground},
             {middle.whole ? value - middle.third : 0, middle.third - ground}}};
  }
};

/// Copies a picture, but for the samples whose inner step is steeper than the PSF and the noise allow.
struct DropWild {
  static constexpr bool needs_registers = true;
  Field out, in;
  int channels;
  Grid grid;
  Scalar noise_allowance;
  /// The largest inner step for an outer one of 1, in each shape. Infinite where the PSF itself has that shape.
  std::array<Scalar, 3> steepest;

  template <class T>
  PIXEL void at(const Point& p) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      const Index place = c * p.plane + p.index;
      const Surroundings<T> around{in.as<T>() + place, p.x, p.y, grid.nx, grid.ny};
      out.as<T>()[place] = is_wild(around) ? T(NAN) : *around.centre;
    }
  }

  template <class T>
  PIXEL bool is_wild(const Surroundings<T>& around) const {
    const T value = *around.centre;
    if (!is_known(value)) return false;
    // Nearly all samples lie between opposite neighbours, give or take the noise, both across and down.
    if (around.x >= 2 && around.x + 2 < around.width && around.y >= 2 && around.y + 2 < around.height) {
      const T* at = around.centre;  // the same test, in its usual case
      const T bend =
          magnitude(2 * value - at[-2] - at[2]) + magnitude(2 * value - at[-2 * around.width] - at[2 * around.width]);
      if (bend <= 2 * noise_allowance.as<T>()) return false;
    }
    const T across = 2 * value - around.or_opposite(-2, 0) - around.or_opposite(2, 0);
    const T down = 2 * value - around.or_opposite(0, -2) - around.or_opposite(0, 2);
    if (!(magnitude(across) > 2 * noise_allowance.as<T>() || magnitude(down) > 2 * noise_allowance.as<T>()))
      return false;
    const auto steps =
        around.steps(select(is_known(across), across, T{0}) + select(is_known(down), down, T{0}) > 0 ? T{1} : T{-1});
    bool wild = false;
    UNROLL for (int shape = 0; shape < 3; ++shape) {
      const auto [inner, outer] = steps[shape];
      wild = wild || (outer >= 0 && inner > noise_allowance.as<T>() + steepest[shape].as<T>() * outer);
    }
    return wild;
  }
};

/// A cosmic ray's charge spreads a little. Copies a picture, but for the samples that lie beside one that was dropped
/// from the original, and from which it falls most of the way to the ground within a pixel.
struct DropSkirts {
  static constexpr bool needs_registers = true;
  Field out, in, original;
  int channels;
  Grid grid;
  Scalar least_height;

  template <class T>
  PIXEL void at(const Point& p) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      const Index place = c * p.plane + p.index;
      const Surroundings<T> now{in.as<T>() + place, p.x, p.y, grid.nx, grid.ny};
      const Surroundings<T> before{original.as<T>() + place, p.x, p.y, grid.nx, grid.ny};
      out.as<T>()[place] = is_skirt(now, before) ? T(NAN) : *now.centre;
    }
  }

  template <class T>
  PIXEL bool is_skirt(const Surroundings<T>& now, const Surroundings<T>& before) const {
    bool beside = false;
    T lowest = *now.centre;
    ROLLED for (int i = 0; i < 9; ++i) {
      const T value = now.at(i % 3 - 1, i / 3 - 1);
      beside = beside || (!is_known(value) && is_known(before.at(i % 3 - 1, i / 3 - 1)));
      if (value < lowest) lowest = value;
    }
    if (!beside) return false;
    const T ground = least(now.ring(2, 1).low, now.ring(4, 1).low);
    const T height = *now.centre - ground;
    return height > least_height.as<T>() && lowest - ground < T(0.25) * height + least_height.as<T>() / 2;
  }
};

/// For each sample that borders on a run of zeros, its size and that of the next one inwards, as two planes. Else NaN.
struct BesideZeros {
  Field out, in;
  Grid grid;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Surroundings<T> around{in.as<T>() + p.index, p.x, p.y, grid.nx, grid.ny};
    T edge = NAN;
    T inner = NAN;
    for (int side = 0; side < 4 && *around.centre != 0; ++side) {
      const int dx = side < 2 ? 2 * side - 1 : 0;
      const int dy = side < 2 ? 0 : 2 * side - 5;
      if (around.at(dx, dy) != 0 || around.at(2 * dx, 2 * dy) != 0 || around.at(3 * dx, 3 * dy) != 0) continue;
      edge = magnitude(*around.centre);
      inner = magnitude(around.at(-2 * dx, -2 * dy));
    }
    out.as<T>()[p.index] = edge;
    out.as<T>()[p.plane + p.index] = inner;
  }
};

}  // namespace proxsplit::pixel
