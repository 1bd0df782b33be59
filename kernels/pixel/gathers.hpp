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
      const Index i = step == 1 ? j - shift : static_cast<int>(j - shift) / static_cast<int>(step);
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
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      out.as<T>()[plane * p.plane + p.index] = (x | y | z) < 0 ? T{0} : in.as<T>()[plane * size + from];
    }
  }
};

/// 2·in − state, averaged over all the places of a grid that mirror one sample of its frame: the projection
/// on mirrored pictures. It runs on the grid without the `skipped` places from `gap` on along each axis, which have no
/// other image.
struct TieImages {
  static constexpr bool needs_registers = true;
  static constexpr Index cost = 8;  // so that the thin slabs are shared among threads
  Field out, in, state;
  int planes;
  Grid grid;
  std::array<int, 3> origin, frame, gap, skipped;
  std::array<int, 3> alone;  ///< the places from `gap` on that have no image along the axis

  PIXEL int place_of(Index coordinate, int axis) const {
    return static_cast<int>(coordinate) + (coordinate < gap[axis] ? 0 : skipped[axis]);
  }

  /// A place and its images on one axis, in rising order.
  struct Images {
    int place, low, high, period;
    PIXEL int operator[](int k) const { return (k % 2 == 0 ? low : high) + k / 2 * period; }
  };
  PIXEL Images images_of(Index coordinate, int axis) const {
    const int place = place_of(coordinate, axis);
    const int period = 2 * frame[axis];
    int direct = place;
    int mirrored = 2 * origin[axis] - 1 - place;
    while (direct >= period) direct -= period;
    while (mirrored >= period) mirrored -= period;
    while (mirrored < 0) mirrored += period;
    return {place, direct < mirrored ? direct : mirrored, direct < mirrored ? mirrored : direct, period};
  }

  /// The usual case, without loops: a place has at most one image on each axis, and without one counts twice.
  PIXEL bool ties_four() const { return grid.nz == 1 && alone[0] > 0 && alone[1] > 0; }
  PIXEL int image_of(int place, int axis) const {
    if (place < gap[axis]) return gap[axis] - 1 - place;
    return place < gap[axis] + alone[axis] ? place : gap[axis] + 2 * frame[axis] - 1 - place;
  }
  template <class T>
  PIXEL T tied_four(Index row, Index other_row, Index x, Index other_x) const {
    const auto mean = [&](const T* of) {
      return ((of[row + x] + of[row + other_x]) + (of[other_row + x] + of[other_row + other_x])) / 4;
    };
    return 2 * mean(in.as<T>()) - mean(state.as<T>());
  }
  template <class T>
  PIXEL void tie_four(int x, int y) const {
    ROLLED for (Index top = 0; top < planes * grid.ny; top += grid.ny) {
      const Index row = (top + y) * grid.nx;
      out.as<T>()[row + x] = tied_four<T>(row, (top + image_of(y, 1)) * grid.nx, x, image_of(x, 0));
    }
  }

  template <class T>
  PIXEL void at(const Point& p) const {
    if (ties_four()) return tie_four<T>(place_of(p.x, 0), place_of(p.y, 1));
    const Images x = images_of(p.x, 0);
    const Images y = images_of(p.y, 1);
    const Images z = grid.nz > 1 ? images_of(p.z, 2) : Images{0, 0, 1, 2};
    ROLLED for (Index plane = 0; plane < planes; ++plane) {
      T sum = 0;
      T count = 0;
      for (int k = 0; z[k] < grid.nz; ++k) {
        for (int j = 0; y[j] < grid.ny; ++j) {
          const Index row = ((plane * grid.nz + z[k]) * grid.ny + y[j]) * grid.nx;
          for (int i = 0; x[i] < grid.nx; ++i, ++count) sum += 2 * in.as<T>()[row + x[i]] - state.as<T>()[row + x[i]];
        }
      }
      out.as<T>()[((plane * grid.nz + z.place) * grid.ny + y.place) * grid.nx + x.place] = sum / count;
    }
  }
};

/// Fills missing samples by a straight line between known ones, across or down: around the back of a periodic grid
/// from one edge of its frame to the other, and within the frame over a few samples.
struct Bridge {
  static constexpr int longest_reach = 3;
  Field out, in;
  Index stride, length, first, end;  ///< of the axis, and of the frame on it

  template <class T>
  PIXEL void at(const Point& p) const {
    T value = in.as<T>()[p.index];
    if (!is_known(value)) value = between(in.as<T>() + p.index, stride == 1 ? p.x : p.y);
    out.as<T>()[p.index] = value;
  }

  template <class T>
  PIXEL T between(const T* here, Index place) const {
    Index before = 1;
    Index after = 1;
    const auto sample = [&](Index offset) {
      const Index wrapped =
          place + offset < 0 ? offset + length : (place + offset >= length ? offset - length : offset);
      return here[wrapped * stride];
    };
    if (place < first || place >= end) {
      before = place - (end - 1) + (place < first ? length : 0);
      after = first - place + (place < first ? 0 : length);
    } else if (length > longest_reach) {
      while (before < longest_reach && !is_known(sample(-before))) ++before;
      while (after < longest_reach && !is_known(sample(after))) ++after;
    }
    const T low = sample(-before);
    const T high = sample(after);
    if (!is_known(low + high)) return is_known(low) ? low : high;
    return low + (high - low) * static_cast<T>(before) / static_cast<T>(before + after);
  }
};

/// The adjoint of Gather. Runs on the source grid.
struct GatherAdjoint : Resampling {
  static constexpr bool needs_registers = true;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index nx = axes[0].target_size;
    const Index ny = axes[1].target_size;
    const Index nz = axes[2].target_size;
    ROLLED for (int plane = 0; plane < planes; ++plane) {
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
    ROLLED for (int plane = 0; plane < planes; ++plane) {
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
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      T sum = 0;
      T count = 0;
      for (Index z = 2 * p.z; z < 2 * p.z + 2 && z < fine.nz; ++z) {
        for (Index y = 2 * p.y; y < 2 * p.y + 2 && y < fine.ny; ++y) {
          const T* row = in.as<T>() + ((plane * fine.nz + z) * fine.ny + y) * fine.nx;
          UNROLL for (int i = 0; i < 2; ++i) {
            if (2 * p.x + i == fine.nx) continue;
            const T sample = row[2 * p.x + i];
            sum += select(is_known(sample), sample, T{0});
            count += select(is_known(sample), T{1}, T{0});
          }
        }
      }
      out.as<T>()[plane * p.plane + p.index] = sum / count;  // NaN where nothing is known
    }
  }
};

/// Doubles every axis by linear interpolation, wherever `known` is absent or has no sample. Runs on the coarse grid.
struct Refine {
  static constexpr bool needs_registers = true;
  Field out, known, in;
  int planes;
  Grid coarse, fine;

  template <class T>
  PIXEL void at(const Point& p) const {
    ROLLED for (int plane = 0; plane < planes; ++plane) {
      const T* near = in.as<T>() + plane * p.plane + p.index;
      for (Index z = 2 * p.z; z < 2 * p.z + 2 && z < fine.nz; ++z) {
        const Index dz = to_far(p.z, z == 2 * p.z, coarse.nz) * coarse.nx * coarse.ny;
        UNROLL for (int j = 0; j < 2; ++j) {
          if (2 * p.y + j == fine.ny) continue;
          const Index dy = to_far(p.y, j == 0, coarse.ny) * coarse.nx;
          const T middle = across(near, dy, dz);
          UNROLL for (int i = 0; i < 2; ++i) {
            if (2 * p.x + i == fine.nx) continue;
            const Index place = ((plane * fine.nz + z) * fine.ny + 2 * p.y + j) * fine.nx + 2 * p.x + i;
            const T value = blend(middle, across(near + to_far(p.x, i == 0, coarse.nx), dy, dz));
            out.as<T>()[place] = known && is_known(known.as<T>()[place]) ? known.as<T>()[place] : value;
          }
        }
      }
    }
  }

  PIXEL static Index to_far(Index place, bool first_half, Index size) {
    if (first_half) return place > 0 ? -1 : 0;
    return place + 1 < size ? 1 : 0;
  }
  template <class T>
  PIXEL static T blend(T near, T far) {
    return near + (far - near) / 4;
  }
  template <class T>
  PIXEL static T across(const T* near, Index dy, Index dz) {
    const T in_slice = blend(near[0], near[dy]);
    return dz == 0 ? in_slice : blend(in_slice, blend(near[dz], near[dz + dy]));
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
