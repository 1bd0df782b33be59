// Scalar kernels that move samples between grids of different sizes, or multiply by a matrix.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

enum class Extension { zero, clamp, mirror, wrap };

/// Which sample of a source axis stands at each place of a target axis.
struct AxisMap {
  Index source_size = 1, target_size = 1;
  Index shift = 0, step = 1;  ///< place i takes sample i·step + shift
  Extension extension = Extension::zero;

  PIXEL Index period() const { return extension == Extension::mirror ? 2 * source_size : source_size; }

  /// The sample at place i, or −1 for none.
  PIXEL Index source(Index i) const {
    const Index j = i * step + shift;
    if (j >= 0 && j < source_size) return j;
    if (extension == Extension::zero) return -1;
    if (extension == Extension::clamp) return j < 0 ? 0 : source_size - 1;
    const Index folded = modulo(j);
    return folded < source_size ? folded : period() - 1 - folded;
  }

  /// The next place after `previous` that takes sample j, or target_size. Not for Extension::clamp.
  PIXEL Index next_target(Index j, Index previous) const {
    if (extension == Extension::zero) {
      const Index i = step == 1 ? j - shift : (j - shift) / step;
      return i > previous && i * step + shift == j ? i : target_size;
    }
    const Index from = previous + 1;
    const Index direct = modulo(j - shift - from);
    const Index mirrored = extension == Extension::mirror ? modulo(-1 - j - shift - from) : direct;
    return from + (direct < mirrored ? direct : mirrored);
  }

  /// By subtraction: the quotient is nearly always 0 or ±1, and division is slow.
  PIXEL Index modulo(Index j) const {
    while (j < 0) j += period();
    while (j >= period()) j -= period();
    return j;
  }
};

struct Resampling {
  Field out, in;
  int planes;
  std::array<AxisMap, 3> axes;
};

/// Crops, pads or subsamples. Runs on the target grid.
struct Gather : Resampling {
  template <class T>
  PIXEL void at(const Point& p) const {
    const Index x = axes[0].source(p.x);
    const Index y = axes[1].source(p.y);
    const Index z = axes[2].source(p.z);
    const Index size = axes[0].source_size * axes[1].source_size * axes[2].source_size;
    const Index from = (z * axes[1].source_size + y) * axes[0].source_size + x;
    for (int plane = 0; plane < planes; ++plane) {
      out.as<T>()[plane * p.plane + p.index] = (x | y | z) < 0 ? T{0} : in.as<T>()[plane * size + from];
    }
  }
};

/// The adjoint of Gather. Runs on the source grid.
struct GatherAdjoint : Resampling {
  template <class T>
  PIXEL void at(const Point& p) const {
    const Index nx = axes[0].target_size;
    const Index ny = axes[1].target_size;
    const Index nz = axes[2].target_size;
    for (int plane = 0; plane < planes; ++plane) {
      T sum = 0;
      for (Index z = axes[2].next_target(p.z, -1); z < nz; z = axes[2].next_target(p.z, z)) {
        for (Index y = axes[1].next_target(p.y, -1); y < ny; y = axes[1].next_target(p.y, y)) {
          for (Index x = axes[0].next_target(p.x, -1); x < nx; x = axes[0].next_target(p.x, x)) {
            sum += in.as<T>()[((plane * nz + z) * ny + y) * nx + x];
          }
        }
      }
      out.as<T>()[plane * p.plane + p.index] = sum;
    }
  }
};

/// Writes a small array into a larger one with `centre` at the origin, wrapping around. Runs on the small grid.
struct PlaceAtOrigin {
  Field out, in;
  int planes;
  Grid target;
  std::array<Index, 3> centre;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index x = p.x - centre[0] + (p.x < centre[0] ? target.nx : 0);
    const Index y = p.y - centre[1] + (p.y < centre[1] ? target.ny : 0);
    const Index z = p.z - centre[2] + (p.z < centre[2] ? target.nz : 0);
    for (int plane = 0; plane < planes; ++plane) {
      out.as<T>()[((plane * target.nz + z) * target.ny + y) * target.nx + x] = in.as<T>()[plane * p.plane + p.index];
    }
  }
};

/// Halves every axis by averaging the known samples. Runs on the coarse grid.
struct Coarsen {
  Field out, in;
  int planes;
  Grid fine;

  template <class T>
  PIXEL void at(const Point& p) const {
    for (int plane = 0; plane < planes; ++plane) {
      T sum = 0;
      T count = 0;
      for (Index z = 2 * p.z; z < 2 * p.z + 2 && z < fine.nz; ++z) {
        for (Index y = 2 * p.y; y < 2 * p.y + 2 && y < fine.ny; ++y) {
          const T* row = in.as<T>() + ((plane * fine.nz + z) * fine.ny + y) * fine.nx;
          for (Index x = 2 * p.x; x < 2 * p.x + 2 && x < fine.nx; ++x) {
            sum += select(is_known(row[x]), row[x], T{0});
            count += select(is_known(row[x]), T{1}, T{0});
          }
        }
      }
      out.as<T>()[plane * p.plane + p.index] = sum / count;  // NaN where nothing is known
    }
  }
};

/// Fills the missing samples of `known` by linear interpolation of a grid half as fine. Runs on the fine grid.
struct Refine {
  Field out, known, in;
  int planes;
  Grid coarse;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index near_row = (p.z / 2 * coarse.ny + p.y / 2) * coarse.nx;
    const Index dy = to_far(p.y, coarse.ny) * coarse.nx;
    const Index dz = to_far(p.z, coarse.nz) * coarse.nx * coarse.ny;
    const Index dx = to_far(p.x, coarse.nx);
    for (int plane = 0; plane < planes; ++plane) {
      T value = known.as<T>()[plane * p.plane + p.index];
      if (!is_known(value)) {
        const T* near = in.as<T>() + plane * coarse.size() + near_row + p.x / 2;
        value = bilinear(near, dx, dy);
        if (dz != 0) value = blend(value, bilinear(near + dz, dx, dy));
      }
      out.as<T>()[plane * p.plane + p.index] = value;
    }
  }

  PIXEL static Index to_far(Index fine, Index coarse_size) {
    if (fine % 2 == 0) return fine > 0 ? -1 : 0;
    return fine / 2 + 1 < coarse_size ? 1 : 0;
  }
  template <class T>
  PIXEL static T blend(T near, T far) {
    return near + (far - near) / 4;
  }
  template <class T>
  PIXEL static T bilinear(const T* near, Index dx, Index dy) {
    return blend(blend(near[0], near[dx]), blend(near[dy], near[dy + dx]));
  }
};

/// A product with a matrix of compressed rows. Runs on the rows.
struct SparseProduct {
  Field out, in, values;
  const Index* row_starts;
  const Index* columns;

  template <class T>
  PIXEL void at(const Point& p) const {
    T sum = 0;
    for (Index k = row_starts[p.index]; k < row_starts[p.index + 1]; ++k) {
      sum += values.as<T>()[k] * in.as<T>()[columns[k]];
    }
    out.as<T>()[p.index] = sum;
  }
};

/// A product with a dense matrix or, with the strides swapped, its transpose. Runs on the rows.
struct DenseProduct {
  Field out, in, values;
  Index columns, row_stride, column_stride;

  template <class T>
  PIXEL void at(const Point& p) const {
    T sum = 0;
    for (Index k = 0; k < columns; ++k) sum += values.as<T>()[p.index * row_stride + k * column_stride] * in.as<T>()[k];
    out.as<T>()[p.index] = sum;
  }
};

}  // namespace proxsplit::pixel
