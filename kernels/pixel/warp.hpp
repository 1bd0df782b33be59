// A picture as another pose of the camera sees it.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Moves each place by a homography, and interpolates the source there by cubics. NaN
/// beyond the source. Runs on the target.
struct Warp {
  static constexpr bool needs_registers = true;
  static constexpr Index cost = 16;
  Field out, in;
  int planes, width, height;  ///< of the source
  std::array<Scalar, 9> matrix;

  template <class T>
  PIXEL void at(const Point& p) const {
    const T x = static_cast<T>(static_cast<int>(p.x));
    const T y = static_cast<T>(static_cast<int>(p.y));
    const auto row_times = [&](const Scalar& a, const Scalar& b, const Scalar& c) {
      return a.as<T>() * x + b.as<T>() * y + c.as<T>();
    };
    const T scale = 1 / row_times(matrix[6], matrix[7], matrix[8]);
    const T u = scale * row_times(matrix[0], matrix[1], matrix[2]);
    const T v = scale * row_times(matrix[3], matrix[4], matrix[5]);
    if (!(u > T(-0.5) && v > T(-0.5) && u + T(0.5) < static_cast<T>(width) && v + T(0.5) < static_cast<T>(height))) {
      ROLLED for (int plane = 0; plane < planes; ++plane) out.as<T>()[plane * p.plane + p.index] = T(NAN);
      return;
    }
    const Taps<T> across = taps_at(u, width);
    const Taps<T> down = taps_at(v, height);
    const bool side_by_side = across.places[3] - across.places[0] == 3;  // as nearly always, which vectorises
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      std::array<T, 4> columns{};
      UNROLL for (int j = 0; j < 4; ++j) {
        const T* row = in.as<T>() + (Index{plane} * height + down.places[j]) * width;
        if (side_by_side) {
          SIMD for (int i = 0; i < 4; ++i) columns[i] += down.weights[j] * (row + across.places[0])[i];
        } else {
          UNROLL for (int i = 0; i < 4; ++i) columns[i] += down.weights[j] * row[across.places[i]];
        }
      }
      out.as<T>()[plane * p.plane + p.index] = (columns[0] * across.weights[0] + columns[1] * across.weights[1]) +
                                               (columns[2] * across.weights[2] + columns[3] * across.weights[3]);
    }
  }

  template <class T>
  struct Taps {
    std::array<int, 4> places;
    std::array<T, 4> weights;
  };
  /// Catmull and Rom's.
  template <class T>
  PIXEL static Taps<T> taps_at(T place, int size) {
    const int whole = static_cast<int>(place + 1) - 1;
    const T t = place - static_cast<T>(whole);
    const T s = 1 - t;
    const auto within = [&](int i) { return i < 0 ? 0 : (i < size ? i : size - 1); };
    return {{within(whole - 1), within(whole), within(whole + 1), within(whole + 2)},
            {-t * s * s / 2, s + t * s * (1 - T(1.5) * t), t + t * s * (1 - T(1.5) * s), -t * t * s / 2}};
  }
};

}  // namespace proxsplit::pixel
