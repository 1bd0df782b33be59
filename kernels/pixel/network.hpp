// The layers of a small convolutional network.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Correlates planes with filters of side 1 or 3, periodically. The weights are in PyTorch's order: by output, input,
/// row and column. The outputs are a multiple of `group`.
struct Layer {
  static constexpr Reach reach{1, 1};
  /// So many sums share each load.
  static constexpr int group = 8;
  Field out, in, weights;
  int inputs, outputs, side;
  /// No output is lower: 0 rectifies.
  Scalar lowest;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const int taps = side * side;
    ROLLED for (int first = 0; first < outputs; first += group) {
      std::array<typename Site::Value, group> sums;
      UNROLL for (int i = 0; i < group; ++i) sums[i] = site.constant(0);
      ROLLED for (int input = 0; input < inputs; ++input) {
        const auto* filters = weights.as<typename Site::Real>() + (first * inputs + input) * taps;
        ROLLED for (int row = 0; row < side; ++row) {
          const auto add = [&](int column, int dx) {
            const auto value = site.load(in, input, {dx, row - side / 2});
            UNROLL for (int i = 0; i < group; ++i) {
              sums[i] = sums[i] + value * site.constant(filters[i * inputs * taps + row * side + column]);
            }
          };
          add(side / 2, 0);
          if (side == 1) continue;
          add(0, -1);
          add(2, 1);
        }
      }
      UNROLL for (int i = 0; i < group; ++i) site.store(out, first + i, greatest(sums[i], site(lowest)));
    }
  }
};

/// Makes four planes of each, from the pixels of its 2 × 2 squares. Runs on the small grid.
struct FoldPixels {
  Field out, in;
  int planes;
  Index fine_width;

  template <class T>
  PIXEL void at(const Point& p) const {
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      const T* corner = in.as<T>() + 4 * plane * p.plane + 2 * (p.y * fine_width + p.x);
      UNROLL for (int i = 0; i < 4; ++i) {
        out.as<T>()[(4 * plane + i) * p.plane + p.index] = corner[i / 2 * fine_width + i % 2];
      }
    }
  }
};

}  // namespace proxsplit::pixel
