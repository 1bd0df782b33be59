// The layers of a small convolutional network. Between them a pixel's features lie side by side, in whole groups.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

inline constexpr int feature_group = 16;
inline constexpr int most_features = 64;

enum class Stride {
  same,      ///< 3 × 3, with zeros around the picture
  halving,   ///< from squares of 2 × 2 pixels to one
  doubling,  ///< from one pixel to such a square
};

struct LayerShape {
  Stride stride;
  int inputs, outputs;

  PIXEL int side() const { return stride == Stride::same ? 3 : 2; }
  PIXEL int weights() const { return side() * side() * inputs * outputs; }
};

/// out = filters ⋆ in + added, rectified if it says so. Runs on the smaller of the two grids. `added` may be absent, or
/// be `out`. Each back end has a kernel of its own for this, and arranges the filters to suit that.
struct Convolution {
  LayerShape shape;
  Field out, in, filters, added;
  bool rectifies;
};

/// features += second ⋆ rectified(first ⋆ features), by 3 × 3 filters. `spare` is as large as the features.
struct ResidualBlock {
  int width;  ///< features in a pixel
  Field features, spare, first, second;
};

/// The places of a block's pixels in the features of its squares of 2 × 2: by row, column and plane.
struct Folding {
  int planes, features;
  Index block_width;

  template <class T>
  PIXEL T* square_of(Field folded, Index x, Index y) const {
    return folded.as<T>() + (y / 2 * (block_width / 2) + x / 2) * features;
  }
  PIXEL int first_of(Index x, Index y) const { return static_cast<int>(y % 2 * 2 + x % 2) * planes; }
};

/// Folds the block at (x0, y0) of some planes, which go on as their mirror image beyond `domain`. Runs on the block.
struct FoldPlanes {
  Field out, in;
  Folding folding;
  Grid grid;
  Box domain;
  int x0, y0;

  template <class T>
  PIXEL void at(const Point& p) const {
    const T* source = in.as<T>() + grid.nx * mirrored(y0 + static_cast<int>(p.y), domain.y0, domain.y1) +
                      mirrored(x0 + static_cast<int>(p.x), domain.x0, domain.x1);
    T* square = folding.square_of<T>(out, p.x, p.y);
    const int first = folding.first_of(p.x, p.y);
    ROLLED for (int plane = 0; plane < folding.planes; ++plane) square[first + plane] = source[plane * grid.size()];
    if (first > 0) return;
    ROLLED for (int spare = 4 * folding.planes; spare < folding.features; ++spare) square[spare] = 0;
  }
};

/// Writes the box `kept` of some planes from the folded block at (x0, y0). Runs on that box.
struct UnfoldPlanes {
  Field out, in;
  Folding folding;
  Grid grid;
  Box kept;
  int x0, y0;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index x = kept.x0 + p.x;
    const Index y = kept.y0 + p.y;
    const T* source = folding.square_of<T>(in, x - x0, y - y0) + folding.first_of(x - x0, y - y0);
    ROLLED for (int plane = 0; plane < folding.planes; ++plane) {
      out.as<T>()[plane * grid.size() + y * grid.nx + x] = source[plane];
    }
  }
};

}  // namespace proxsplit::pixel
