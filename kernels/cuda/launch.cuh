// One thread per pixel, for maps, scalar kernels and reductions.
#pragma once

#include <algorithm>
#include <cub/block/block_reduce.cuh>

#include "cuda/runtime.cuh"
#include "cuda/sites.cuh"

namespace proxsplit::gpu {

constexpr int block_threads = 256;

/// Threads lie along rows, so that accesses coalesce. Blocks stride over what a launch cannot cover at once.
struct Geometry {
  dim3 blocks, threads;

  explicit Geometry(Grid grid) {
    const unsigned width = grid.rows() == 1 ? block_threads : (grid.nx > 96 ? 64 : 32);
    threads = {width, block_threads / width};
    const auto cover = [&](Index size, unsigned per_block) {
      return static_cast<unsigned>(std::clamp<Index>((size + per_block - 1) / per_block, 1, 65535));
    };
    blocks.x = cover(grid.nx, threads.x);
    blocks.y = cover(grid.ny, threads.y);
    blocks.z = cover(grid.nz, 1);
  }
};

template <class Visit>
__device__ __forceinline__ void for_each_pixel(Grid grid, Visit visit) {
#pragma unroll 1
  for (int z = blockIdx.z; z < grid.nz; z += gridDim.z) {
#pragma unroll 1
    for (int y = blockIdx.y * blockDim.y + threadIdx.y; y < grid.ny; y += gridDim.y * blockDim.y) {
#pragma unroll 1
      for (Index x = blockIdx.x * blockDim.x + threadIdx.x; x < grid.nx; x += gridDim.x * blockDim.x) visit(x, y, z);
    }
  }
}

template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, 3) map_pixels(const Kernel kernel, const Grid grid) {
  for_each_pixel(grid, [&](Index x, int y, int z) { kernel(GlobalSite<T>{grid, x, y, z}); });
}

template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, 3) visit_points(const Kernel kernel, const Grid grid) {
  for_each_pixel(grid, [&](Index x, int y, int z) {
    kernel.template at<T>({x, y, z, (z * grid.ny + y) * grid.nx + x, grid.size()});
  });
}

template <class T, class Kernel>
void launch_map(cudaStream_t stream, const Kernel& kernel, Grid grid) {
  const Geometry geometry(grid);
  map_pixels<T><<<geometry.blocks, geometry.threads, 0, stream>>>(kernel, grid);
  check(cudaGetLastError(), "launching a kernel");
}

template <class T, class Kernel>
void launch_scalar(cudaStream_t stream, const Kernel& kernel, Grid grid) {
  const Geometry geometry(grid);
  visit_points<T><<<geometry.blocks, geometry.threads, 0, stream>>>(kernel, grid);
  check(cudaGetLastError(), "launching a kernel");
}

template <bool Maximum>
struct Join {
  static constexpr double identity = Maximum ? -HUGE_VAL : 0.0;
  __device__ double operator()(double a, double b) const { return Maximum ? pixel::greatest(a, b) : a + b; }
};

/// Writes the fold of a block's values to *result.
template <bool Maximum>
__device__ __forceinline__ void fold_block(double value, double* result) {
  using Reduce = cub::BlockReduce<double, 32, cub::BLOCK_REDUCE_WARP_REDUCTIONS, block_threads / 32>;
  __shared__ typename Reduce::TempStorage storage;
  const double total = Reduce(storage).Reduce(value, Join<Maximum>{});
  if (threadIdx.x == 0 && threadIdx.y == 0) *result = total;
}

template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, 3) fold_pixels(const Kernel kernel, const Grid grid, double* parts) {
  // A block is 32 threads wide, as CUB wants its shape fixed; a single row is read as rows of that width.
  using Fold = Join<Kernel::maximum>;
  double value = Fold::identity;
  const auto add = [&](Index x, int y, int z) { value = Fold{}(value, kernel(GlobalSite<T>{grid, x, y, z})); };
  const bool single_row = grid.rows() == 1;
  const Index columns = single_row ? block_threads : 32;
  const Index first_column = blockIdx.x * columns + threadIdx.x + (single_row ? 32 * threadIdx.y : 0);
  const Index first_row = single_row ? 0 : blockIdx.y * blockDim.y + threadIdx.y;
#pragma unroll 1
  for (Index row = first_row; row < grid.rows(); row += gridDim.y * blockDim.y) {
    const int z = grid.nz == 1 ? 0 : int(row / grid.ny);
#pragma unroll 1
    for (Index x = first_column; x < grid.nx; x += gridDim.x * columns) add(x, int(row - z * grid.ny), z);
  }
  fold_block<Kernel::maximum>(value, parts + blockIdx.y * gridDim.x + blockIdx.x);
}

template <bool Maximum>
__global__ void __launch_bounds__(block_threads) fold_parts(const double* parts, int count, double* result) {
  double value = Join<Maximum>::identity;
  for (int i = threadIdx.y * 32 + threadIdx.x; i < count; i += block_threads) value = Join<Maximum>{}(value, parts[i]);
  fold_block<Maximum>(value, result);
}

constexpr Index most_parts = 1024;

/// Two passes and no atomics, so that a sum is the same every time. `parts` holds most_parts doubles.
template <class T, class Kernel>
void launch_reduction(cudaStream_t stream, const Kernel& kernel, Grid grid, double* parts, double* result) {
  const dim3 threads(32, block_threads / 32);
  constexpr Index per_thread = 8;
  const Index across =
      std::clamp<Index>(grid.nx / (per_thread * (grid.rows() == 1 ? block_threads : 32)), 1, most_parts);
  const Index down = std::clamp<Index>(grid.rows() / threads.y, 1, most_parts / across);
  fold_pixels<T><<<dim3(across, down), threads, 0, stream>>>(kernel, grid, parts);
  check(cudaGetLastError(), "launching a reduction");
  fold_parts<Kernel::maximum><<<1, threads, 0, stream>>>(parts, static_cast<int>(across * down), result);
  check(cudaGetLastError(), "launching a reduction");
}

}  // namespace proxsplit::gpu
