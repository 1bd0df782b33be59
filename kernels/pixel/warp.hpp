// A picture as another pose of the camera sees it.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Moves each place by a mesh of shifts and then by a homography, and interpolates the source there by cubics. NaN
/// beyond the source. Runs on the target.
struct Warp {
  static constexpr bool needs_registers = true;
  static constexpr Index cost = 16;
  Field out, in;
  int planes, width, height;  ///< of the source
  std::array<Scalar, 9> matrix;
  /// Two planes, which may be absent; and where a target's place lies among their nodes.
  Field mesh{};
  int columns = 0, rows = 0;
  Scalar nodes_per_pixel{}, first_column{}, first_row{};

  template <class T>
  PIXEL void at(const Point& p) const {
    T x = static_cast<T>(static_cast<int>(p.x));
    T y = static_cast<T>(static_cast<int>(p.y));
    if (mesh) shift(x, y);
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
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      T sum = 0;
      UNROLL for (int j = 0; j < 4; ++j) {
        const T* row = in.as<T>() + (Index{plane} * height + down.places[j]) * width;
        T line = 0;
        UNROLL for (int i = 0; i < 4; ++i) line += across.weights[i] * row[across.places[i]];
        sum += down.weights[j] * line;
      }
      out.as<T>()[plane * p.plane + p.index] = sum;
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

  template <class T>
  PIXEL void shift(T& x, T& y) const {
    const auto among = [&](T place, Scalar first, int count) {
      return clamp(place * nodes_per_pixel.as<T>() + first.as<T>(), T{0}, static_cast<T>(count) - T(1.001));
    };
    const T u = among(x, first_column, columns);
    const T v = among(y, first_row, rows);
    const int column = static_cast<int>(u);
    const int row = static_cast<int>(v);
    const auto between = [&](const T* node) {
      const T top = node[0] + (node[1] - node[0]) * (u - static_cast<T>(column));
      const T bottom = node[columns] + (node[columns + 1] - node[columns]) * (u - static_cast<T>(column));
      return top + (bottom - top) * (v - static_cast<T>(row));
    };
    x += between(mesh.as<T>() + row * columns + column);
    y += between(mesh.as<T>() + (rows + row) * columns + column);
  }
};

}  // namespace proxsplit::pixel
