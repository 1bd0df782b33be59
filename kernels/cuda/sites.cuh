// The GPU's sites: one pixel, with its fields in global memory or its state in a shared-memory tile; or one bin.
#pragma once

#include "pixel/spectral.hpp"

namespace proxsplit::gpu {

using pixel::Grid;
using pixel::Index;

template <class T>
struct GlobalSite {
  using Real = T;
  using Value = T;

  Grid grid;
  Index x;
  int y, z;

  __device__ T operator()(pixel::Scalar scalar) const { return scalar.as<T>(); }
  __device__ __forceinline__ static constexpr T constant(double value) { return static_cast<T>(value); }

  __device__ bool inside(const pixel::Box& box) const {
    return x >= box.x0 && x < box.x1 && y >= box.y0 && y < box.y1 && z >= box.z0 && z < box.z1;
  }
  __device__ T zero_outside(const pixel::Box& box, T value) const { return inside(box) ? value : 0; }
  __device__ T load(pixel::Field field, int plane, pixel::Offset offset = {}) const {
    return field.as<T>()[index(plane, offset)];
  }
  __device__ void store(pixel::Field field, int plane, T value) const { field.as<T>()[index(plane, {})] = value; }

  __device__ Index index(int plane, pixel::Offset offset) const {
    const Index row = Index{moved(z, offset.z, int(grid.nz))} * int(grid.ny) + moved(y, offset.y, int(grid.ny));
    return plane * grid.size() + row * grid.nx + moved(x, offset.x, grid.nx);
  }

  template <class I>
  __device__ static I moved(I coordinate, int step, I size) {
    if (step < 0) return coordinate == 0 ? size - 1 : coordinate - 1;
    if (step > 0) return coordinate + 1 == size ? 0 : coordinate + 1;
    return coordinate;
  }
};

template <class T, int Width, int Height>
struct TileSite : GlobalSite<T> {
  /// This pixel in the tile's first plane. Doubles are read again rather than kept, as they take two registers each.
  std::conditional_t<sizeof(T) == sizeof(float), T, volatile T>* cell;
  int front, back;  ///< from it to the slices beside it

  using GlobalSite<T>::load;
  using GlobalSite<T>::store;
  __device__ T load(pixel::State /*state*/, int plane, pixel::Offset offset = {}) const {
    return cell[(plane * Height + offset.y) * Width + offset.x + (offset.z < 0 ? front : (offset.z > 0 ? back : 0))];
  }
  __device__ void store(pixel::State /*state*/, int plane, T value) const { cell[plane * Height * Width] = value; }
};

template <class T>
struct GlobalBin {
  Index index;
  int channel;

  __device__ T operator()(pixel::Scalar scalar) const { return scalar.as<T>(); }
  __device__ T real(const pixel::Spectrum& from) const { return *from.real_at<T>(index, channel); }
  __device__ pixel::Complex<T> load(const pixel::Spectrum& from) const { return {pair(from)[0], pair(from)[1]}; }
  __device__ void store(const pixel::Spectrum& to, T value) const { *to.real_at<T>(index, channel) = value; }
  __device__ void store(const pixel::Spectrum& to, pixel::Complex<T> value) const {
    T* parts = pair(to);
    parts[0] = value.re;
    parts[1] = value.im;
  }

  /// The promise of alignment makes one vector access out of two.
  __device__ T* pair(const pixel::Spectrum& spectrum) const {
    return static_cast<T*>(__builtin_assume_aligned(spectrum.pair_at<T>(index, channel), 2 * sizeof(T)));
  }
};

}  // namespace proxsplit::gpu
