// An 8×8 window is eight neighbouring threads, each with a column in its registers, so a warp reads 32 pixels of a row.
#pragma once

#include "cuda/launch.cuh"
#include "pixel/texture.hpp"

namespace proxsplit::gpu {

template <class T>
struct WindowSite {
  using Real = T;
  using Value = T;
  using Rows = pixel::Rows<T>;

  pixel::Box domain;
  Index plane_start;
  int width, x, y, lane;

  __device__ Rows load(pixel::Field field) const {
    const T* column = field.as<T>() + plane_start + pixel::mirrored(x, domain.x0, domain.x1);
    Rows rows;
    UNROLL for (int r = 0; r < 8; ++r) rows[r] = column[Index{pixel::mirrored(y + r, domain.y0, domain.y1)} * width];
    return rows;
  }
  __device__ void add(pixel::Field field, const Rows& rows, bool to_zero) const {
    if (x < domain.x0 || x >= domain.x1) return;
    UNROLL for (int r = 0; r < 8; ++r) {
      if (y + r < domain.y0 || y + r >= domain.y1) continue;
      T& total = field.as<T>()[plane_start + Index{y + r} * width + x];
      total = (to_zero ? 0 : total) + rows[r];
    }
  }

  /// Exchanges the off-diagonal blocks of 1, 2 and 4.
  __device__ Rows transposed(Rows rows) const {
    UNROLL for (int block = 1; block < 8; block *= 2) {
      const bool upper = (lane & block) != 0;
      UNROLL for (int r = 0; r < 8; ++r) {
        if ((r & block) != 0) continue;
        const T received = __shfl_xor_sync(~0U, upper ? rows[r] : rows[r + block], block);
        rows[r] = upper ? received : rows[r];
        rows[r + block] = upper ? rows[r + block] : received;
      }
    }
    return rows;
  }
  __device__ T with_first_lane(T value, T first) const { return lane == 0 ? first : value; }
  __device__ static T sum_of_lanes(T value) {
    UNROLL for (int block = 4; block > 0; block /= 2) value += __shfl_xor_sync(~0U, value, block);
    return value;
  }
};

/// Threads beyond the domain go along, so that every shuffle has its whole warp.
template <class T>
__global__ void __launch_bounds__(128, 6)
    shrink_windows(const pixel::ShrinkWindows kernel, const Grid grid, const unsigned blocks_across) {
  const pixel::WindowGrid& windows = kernel.windows;
  const unsigned row = blockIdx.x / blocks_across;
  const int x = windows.x0 + int(blockIdx.x % blocks_across * blockDim.x + threadIdx.x);
  const int y = windows.y0 + pixel::window_side * int(row % windows.down());
  kernel(WindowSite<T>{windows.domain, row / windows.down() * grid.nx * grid.ny, int(grid.nx), x, y,
                       int(threadIdx.x % 8)});
}

template <class T>
void launch_windows(cudaStream_t stream, const pixel::ShrinkWindows& kernel, Grid grid) {
  const unsigned columns = pixel::window_side * kernel.windows.across();
  const unsigned threads = columns > 256 ? 128 : 32;
  const unsigned across = (columns + threads - 1) / threads;
  shrink_windows<T>
      <<<static_cast<unsigned>(across * kernel.windows.planes * kernel.windows.down()), threads, 0, stream>>>(
          kernel, grid, across);
  check(cudaGetLastError(), "launching a kernel");
}

}  // namespace proxsplit::gpu
